import type { Client } from "@scipfed/client";
import type { ApiSnapshot } from "@scipfed/protocol";
import { readDocuments, type ScipDocument, surveyIndex, Warnings } from "@scipfed/scip";
import { type IndexFile, sourceOf, spool } from "../index-file.ts";
import { bodyOf } from "../remote/download.ts";
import type { View } from "./checks.ts";
import { edgeRow, fileRow, refRow, symbolRow } from "./rows.ts";

type Part = ApiSnapshot["parts"][number];

/** One snapshot, which stays the same whatever is uploaded while it is being checked. */
export interface Subject {
  client: Client;
  repo: string;
  snapshot: ApiSnapshot;
  /** The part that the index should equal. */
  part: Part;
}

/** An index's documents, with paths from the top of the repository. */
export function documentsOf(
  { source, survey }: Pick<IndexFile, "source" | "survey">,
  { root = "" }: Part,
  wanted?: (path: string) => boolean,
): AsyncGenerator<ScipDocument> {
  return readDocuments(source, survey, { root, wanted, warnings: new Warnings() });
}

export async function* exportedDocuments(
  { client, repo, snapshot }: Subject,
  part: Part,
): AsyncGenerator<ScipDocument> {
  const query = { repo, seq: snapshot.sync_seq, root: part.root || ".", indexer: part.indexer };
  const file = await spool(bodyOf(await client.download("/v1/export", query)));
  try {
    const source = sourceOf(file.fd);
    yield* documentsOf({ source, survey: await surveyIndex(source) }, part);
  } finally {
    await file.close();
  }
}

type ListView = Extract<View, "files" | "symbols" | "refs" | "edges">;

async function* listed({ client, repo, snapshot }: Subject, view: ListView): AsyncGenerator<[string, string]> {
  const query = { repo, seq: snapshot.sync_seq, limit: 10_000 };
  if (view === "files") {
    for await (const file of client.items("/index/repos/{repo}/files", query)) {
      yield [file.path ?? "", fileRow(file.symbol_count)];
    }
  } else if (view === "symbols") {
    for await (const symbol of client.items("/index/repos/{repo}/symbols", query)) {
      yield [symbol.file_path ?? "", symbolRow(symbol)];
    }
  } else if (view === "refs") {
    for await (const ref of client.items("/index/repos/{repo}/refs", query)) yield [ref.from_file, refRow(ref)];
  } else {
    for await (const edge of client.items("/index/repos/{repo}/callgraph", query))
      yield [edge.caller_file, edgeRow(edge)];
  }
}

/** Every page of a list route, a file at a time. */
export async function* listedByFile(subject: Subject, view: ListView): AsyncGenerator<[path: string, rows: string[]]> {
  let file: [string, string[]] | undefined;
  for await (const [path, row] of listed(subject, view)) {
    if (file && file[0] !== path) yield file;
    if (file?.[0] !== path) file = [path, []];
    file[1].push(row);
  }
  if (file) yield file;
}

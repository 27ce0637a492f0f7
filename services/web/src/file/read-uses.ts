import type { Client } from "@scipfed/client";
import type { Meta } from "@scipfed/protocol";
import { groupBy } from "../group-by.ts";
import type { SnapshotAddress } from "../links.ts";
import { joinMeta } from "../requests/join-meta.ts";
import type { Found } from "../symbol/symbol-row.tsx";

const maxReferences = 20_000;
const idsPerRequest = 1000;

export interface Use {
  id: string;
  lines: number[];
  /** Absent where no readable repository defines the symbol. */
  definition: Found | undefined;
}

interface FileUses {
  uses: Use[];
  truncated: boolean;
  meta: Meta;
}

/** The symbols that a file refers to, on one line or on any, each with its definition. */
export async function readUses(
  client: Client,
  { path, line, ...snapshot }: SnapshotAddress & { path: string; line?: number },
  signal: AbortSignal,
): Promise<FileUses> {
  const references = [];
  let [{ seq }, truncated] = [snapshot, false];
  const input = { ...snapshot, from_file: path, limit: 5000 };
  for await (const { data, meta } of client.pages("/index/repos/{repo}/refs", input, { signal })) {
    references.push(...data.refs.filter((reference) => line === undefined || reference.line === line));
    seq = meta.sync_seq ?? seq;
    truncated = references.length >= maxReferences && meta.has_more === true;
    if (truncated || (data.refs.at(-1)?.line ?? 0) > (line ?? Infinity)) break;
  }

  const groups = groupBy(references, ({ to_symbol_id }) => to_symbol_id);
  const definitions = new Map<string, Found | undefined>();
  const replies: { meta: Meta }[] = [];
  for (let from = 0; from < groups.length; from += idsPerRequest) {
    const ids = groups.slice(from, from + idsPerRequest).map(([first]) => first.to_symbol_id);
    const reply = await client.post("/v1/resolve", { seq, body: { repo: snapshot.repo, ids } }, { signal, safe: true });
    for (const result of reply.data.results) definitions.set(result.id, result.definitions[0]);
    replies.push(reply);
  }
  const uses = groups.map((group) => {
    const id = group[0].to_symbol_id;
    return { id, lines: group.map((reference) => reference.line), definition: definitions.get(id) };
  });
  return { uses, truncated, meta: joinMeta(replies) };
}

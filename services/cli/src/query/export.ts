import { createWriteStream, existsSync, realpathSync, statSync } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { repoInScope } from "@scipfed/client/navigation";
import { failure } from "../exit-codes.ts";
import { formatBytes, note, printJson } from "../output.ts";
import { bodyOf } from "../remote/download.ts";
import type { Invocation } from "../remote/remote-command.ts";
import { openQuery, type TargetFlags } from "./context.ts";

type ExportFlags = TargetFlags & { seq?: number; root?: string; indexer?: string; output?: string };

/** A download that fails leaves an earlier file as it was. */
async function save(body: AsyncIterable<Uint8Array>, output: string): Promise<number> {
  const isDevice = existsSync(output) && !statSync(output).isFile();
  const path = existsSync(output) && !isDevice ? realpathSync(output) : output;
  const unfinished = isDevice ? path : `${path}.${process.pid}.partial`;
  const file = createWriteStream(unfinished);
  try {
    await pipeline(body, file);
    if (!isDevice) await rename(unfinished, path);
    return file.bytesWritten;
  } catch (error) {
    if (!isDevice) await rm(unfinished, { force: true });
    const { code } = error as NodeJS.ErrnoException;
    throw code ? failure("failed", `Cannot write ${output} (${code})`, error) : error;
  }
}

export async function exportSnapshot(invocation: Invocation<ExportFlags>): Promise<void> {
  const { client, flags, cwd } = invocation;
  const { branch, commit, seq, root, indexer } = flags;
  const output = flags.output === "-" ? undefined : flags.output;
  if (!output && (process.stdout.isTTY || flags.format === "json")) {
    throw failure("usage", "A SCIP file is binary. Name a file with --output, or send it down a pipe");
  }
  const repo = await repoInScope(client, (await openQuery(invocation, flags)).scope);
  const body = bodyOf(await client.download("/v1/export", { repo, branch, commit, seq, root, indexer }));
  if (!output) {
    for await (const chunk of body) if (await new Promise((done) => process.stdout.write(chunk, done))) return;
    return;
  }
  const path = resolve(cwd, output);
  const bytes = await save(body, path);
  if (flags.format === "json") printJson({ repo_id: repo, path, bytes });
  else note(`Wrote ${repo} to ${output} (${formatBytes(bytes)}).`);
}

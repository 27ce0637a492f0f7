import { execFile } from "node:child_process";
import { open, readFile, stat } from "node:fs/promises";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { ApiError } from "@scipfed/protocol";
import { readPresentName } from "@scipfed/store";
import type { Ingest } from "../context.ts";
import { type Repetition, repeat } from "../repeat.ts";
import { checkRoom } from "../uploads/quota.ts";
import { withSpool } from "../uploads/spool.ts";
import { applyNow, isUnavailable } from "../uploads/submit.ts";

const pollMs = 500;

/** How long a load that found no room waits before it is tried again. */
const noRoomMs = 60_000;

/**
 * Keeps each configured repository that has a `path` in step with the index file in that checkout. Resolves once the
 * files that are there now have been loaded.
 */
export async function followCheckouts(ingest: Ingest): Promise<Repetition> {
  const checkouts = ingest.settings.repos.flatMap(({ id, path }) => (path ? [follower(ingest, id, path)] : []));
  const look = async (): Promise<void> => void (await Promise.all(checkouts.map((check) => check())));
  await look();
  return repeat(pollMs, look, (err) => ingest.logger.error({ err }, "The checkouts could not be looked at"));
}

/** Polls, because a watch is lost when a file or its folder is replaced, and hears nothing on a network disk. */
function follower(ingest: Ingest, repo: string, checkout: string): () => Promise<void> {
  const log = ingest.logger.child({ repo });
  let seen: string | undefined;
  let loaded: string | undefined;
  let notBefore = 0;
  return async () => {
    if (Date.now() < notBefore) return;
    const found = await findIndex(checkout);
    const state = found?.state ?? "missing";
    // An indexer writes its file a document at a time, so a change counts once it has stood for a whole interval.
    const settled = state === seen || seen === undefined;
    // A restart loads the file again, which must not make an old index look new.
    const keepAge = seen === undefined;
    seen = state;
    if (!settled || state === loaded) return;
    loaded = state;
    if (found === undefined) return log.warn({ checkout }, "The checkout has no index yet");
    try {
      const request = { repo: await readPresentName(ingest.db, repo), commit: await commitOf(checkout), keepAge };
      const bytes = (await open(found.file)).createReadStream();
      await withSpool(bytes, ingest.settings.max_upload_size, async (spool) => {
        await checkRoom(ingest, { repo: request.repo, bytes: spool.size, queued: false });
        await applyNow(ingest, request, spool, Date.now());
      });
    } catch (error) {
      const noRoom = error instanceof ApiError && (error.code === "disk_full" || error.code === "quota_exceeded");
      if (noRoom) notBefore = Date.now() + noRoomMs;
      if (noRoom || isUnavailable(error)) loaded = undefined;
      if (noRoom || !isUnavailable(error))
        log.error({ file: found.file, reason: (error as Error).message }, "The checkout's index was not loaded");
    }
  };
}

async function findIndex(checkout: string): Promise<{ file: string; state: string } | undefined> {
  for (const name of [await configuredIndexPath(checkout), ".scip/index.scip", "index.scip"]) {
    if (name === undefined) continue;
    const file = resolve(checkout, name);
    const stats = await stat(file).catch(() => undefined);
    if (stats?.isFile()) return { file, state: `${file} ${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` };
  }
  return undefined;
}

async function configuredIndexPath(checkout: string): Promise<string | undefined> {
  try {
    const text = await readFile(join(checkout, ".ckb", "config.json"), "utf8");
    const path: unknown = JSON.parse(text.replace(/^\ufeff/, "")).backends.scip.indexPath;
    return typeof path === "string" && path !== "" ? path : undefined;
  } catch {
    return undefined;
  }
}

/** Empty outside a git checkout, and where git is not installed. */
async function commitOf(checkout: string): Promise<string> {
  const run = promisify(execFile)("git", ["rev-parse", "--verify", "HEAD"], { cwd: checkout, timeout: 5000 });
  return run.then(
    ({ stdout }) => stdout.trim(),
    () => "",
  );
}

import { ScipfedError } from "@scipfed/client";
import type { DataOf, routes } from "@scipfed/protocol";
import { failure } from "../exit-codes.ts";
import { columns, formatBytes, print, printJson } from "../output.ts";
import type { Invocation } from "../remote/remote-command.ts";

type Storage = DataOf<typeof routes.getStorage>;
type Usage = Omit<Storage["repos"][number], "repo_id">;

/** Makes a command of a request and the lines that tell a person its result. */
function action<Flags, Result>(
  ask: (invocation: Invocation<Flags>) => Promise<Result>,
  human: (result: Result, args: string[]) => string[],
): (invocation: Invocation<Flags>) => Promise<void> {
  return async (invocation) => {
    const result = await ask(invocation).catch((error: unknown) => {
      if (!(error instanceof ScipfedError && error.code === "not_found")) throw error;
      throw failure("failed", "The server has no such route. It is too old for this command, or runs no ingest", error);
    });
    if (invocation.flags.format === "json") printJson(result);
    else await print(human(result, invocation.args));
  };
}

export const rename = action(
  async ({ client, args: [repo = "", id = ""] }) =>
    (await client.post("/v1/repos/rename", { repo, body: { id } })).data,
  ({ id }, [from]) => [`Renamed ${from} to ${id}. The old id keeps answering for tokens whose patterns cover ${id}.`],
);

export const release = action(
  async ({ client, args: [id = ""] }) =>
    (await client.delete("/v1/repos/former-ids", { repo: id, former_id: id })).data,
  ({ id }, [former]) => [`${former} no longer answers for ${id}.`],
);

export const setPin = action(
  async ({ client, args: [name = "", repo = ""] }) => (await client.post("/v1/pins", { body: { name, repo } })).data,
  ({ name, repo_id, provided }) => [
    `Pinned ${name} to ${repo_id}.`,
    ...(provided ? [] : [`${repo_id} does not provide it yet. Check that its symbols spell the package this way.`]),
  ],
);

export const removePin = action(
  async ({ client, args: [name = ""] }) => (await client.delete("/v1/pins", { name })).data,
  ({ name, repo_id }) => [`${name} is no longer pinned to ${repo_id}.`],
);

export const listPins = action(
  async ({ client }) => {
    const pins: DataOf<typeof routes.listPins>["pins"] = [];
    for await (const pin of client.items("/v1/pins")) pins.push(pin);
    return { pins };
  },
  ({ pins }) => {
    if (pins.length === 0) return ["No package is pinned."];
    const rows = pins.map(({ name, repo_id, configured }) => [name, repo_id, configured ? "file" : "API"]);
    return columns([["PACKAGE", "REPOSITORY", "SET BY"], ...rows]);
  },
);

const sumOf = (usage: Usage): number => usage.stored_bytes + usage.queued_bytes + usage.failed_bytes;

function usageRow(label: string, usage: Usage): string[] {
  const sizes = [usage.stored_bytes, usage.queued_bytes, usage.failed_bytes].map(formatBytes);
  const quota = usage.quota_bytes === undefined ? "none" : formatBytes(usage.quota_bytes);
  return [label, ...sizes, quota, formatBytes(usage.queue_quota_bytes)];
}

export const showStorage = action(
  async ({ client, flags }: Invocation<{ repo?: string[] }>) => {
    const all: Storage = { repos: [] };
    for await (const { data } of client.pages("/v1/storage", { repo: flags.repo })) {
      all.repos.push(...data.repos);
      all.total = data.total;
    }
    all.repos.sort((a, b) => sumOf(b) - sumOf(a));
    return all;
  },
  ({ repos, total }) => [
    ...columns([
      ["REPOSITORY", "STORED", "QUEUED", "FAILED", "QUOTA", "QUEUE QUOTA"],
      ...repos.map((usage) => usageRow(usage.repo_id, usage)),
      ...(total ? [usageRow("(all)", total)] : []),
    ]),
    ...(total ? [`The database's files take ${formatBytes(total.database_bytes)}.`] : []),
  ],
);

export const purge = action(
  async ({ client, flags }: Invocation<{ repo?: string; history?: boolean; compact?: boolean }>) => {
    const { repo, history, compact } = flags;
    return (await client.post("/v1/storage/purge", { body: { repo, history, compact } })).data;
  },
  ({ uploads, upload_bytes, snapshots, documents, freed_bytes, busy_repos, busy_tables }) => [
    ...columns([
      ["Failed uploads deleted:", `${uploads} (${formatBytes(upload_bytes)})`],
      ["Snapshots deleted:", `${snapshots}`],
      ["Documents deleted:", `${documents}`],
      ["Freed on disk:", formatBytes(freed_bytes)],
    ]),
    ...(busy_repos > 0
      ? [`Repositories left alone, as they were taking an upload: ${busy_repos}. Purge again later.`]
      : []),
    ...(busy_tables.length > 0
      ? [`Not shrunk, as they were in use or the disk was too full: ${busy_tables.join(", ")}. Purge again later.`]
      : []),
  ],
);

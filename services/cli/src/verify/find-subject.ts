import type { Client } from "@scipfed/client";
import type { ApiSnapshot } from "@scipfed/protocol";
import { checkedRoot, locateRoot } from "../checkout/find-root.ts";
import { chooseRepo, currentBranch, readWorkspace } from "../checkout/workspace.ts";
import { failure } from "../exit-codes.ts";
import type { IndexFile } from "../index-file.ts";
import type { Invocation } from "../remote/remote-command.ts";
import type { Subject } from "./server-side.ts";

export interface SubjectFlags {
  repo?: string;
  branch?: string;
  commit?: string;
  seq?: number;
  root?: string;
  indexer?: string;
}

export function hiddenByPrivacy(repo: string): Error {
  return failure("denied", `The privacy settings of ${repo} hide part of its index, so it cannot be compared`);
}

async function findSnapshot(client: Client, choice: SubjectFlags & { repo: string }): Promise<ApiSnapshot> {
  const { repo, branch, commit, seq } = choice;
  const { data, meta } = await client.get("/index/repos/{repo}/meta", { repo, branch, commit, seq });
  if (!Object.values(data.privacy).every(Boolean)) throw hiddenByPrivacy(repo);
  for await (const snapshot of client.items("/v1/snapshots", { repo, branch: data.branch })) {
    if (snapshot.sync_seq === (meta.sync_seq ?? data.sync_seq)) return snapshot;
  }
  throw failure("notFound", `${repo} has no index yet. Send one with scipfed upload`);
}

/** The snapshot and part that the flags name, else those that `scipfed upload` would have written from here. */
export async function findSubject(invocation: Invocation<SubjectFlags>, index: IndexFile): Promise<Subject> {
  const { client, flags, cwd, env } = invocation;
  const workspace = await readWorkspace(cwd, env);
  const repo = await chooseRepo(client, workspace, flags.repo);
  const branch = flags.branch ?? (flags.commit || flags.seq ? undefined : await currentBranch(workspace));
  const snapshot = await findSnapshot(client, { ...flags, repo, branch });

  const named = flags.root === undefined ? undefined : checkedRoot(workspace, flags.root);
  let parts = snapshot.parts.filter(
    ({ root = "", indexer }) => root === (named ?? root) && indexer === (flags.indexer ?? indexer),
  );
  if (parts.length > 1) parts = parts.filter(({ root = "" }) => root === (named ?? locateRoot(workspace, index).root));
  if (parts.length > 1) parts = parts.filter(({ indexer }) => indexer === index.survey.metadata.toolName);
  const [part] = parts;
  if (part) return { client, repo, snapshot, part };
  const choices = snapshot.parts.map(({ root, indexer }) => `--root ${root || "."} --indexer ${indexer}`);
  throw failure("notFound", [`No part of ${repo} fits the index. Its parts are:`, ...choices].join("\n"));
}

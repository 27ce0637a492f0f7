import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { type CallReply, type CallRequest, chunkBytes } from "@scipfed/protocol";
import type { Checkout } from "./checkout.ts";
import { type CallIngest, pause } from "./job-calls.ts";
import { JobFailure } from "./job-errors.ts";
import { pack } from "./pack.ts";

type Part = Pick<CallRequest<"begin_upload">, "branch" | "root" | "indexer">;
type Manifest = NonNullable<CallReply<"read_manifest">["page"]>;
type Ending = NonNullable<CallReply<"read_upload">["upload"]>;

interface Publication {
  /** The index. The upload's body is written beside it. */
  file: string;
  part: Part;
  checkout: Checkout;
  maxBytes: number;
  call: CallIngest;
  signal: AbortSignal;
  onOutput(text: string): void;
}

/** Whether the server already holds the checkout's commit for this part. If so, it counts that as an upload. */
export async function confirmHeld(call: CallIngest, part: Part, { commit, defaultBranch }: Checkout): Promise<boolean> {
  const { page } = await call("read_manifest", { ...part, confirm: { commit, default_branch: defaultBranch } });
  return page?.branch === part.branch && page.commit === commit;
}

/** Sends a delta if the server's head is known, and the whole index if not or if the head has moved meanwhile. */
export async function publishIndex(publication: Publication): Promise<void> {
  const manifest = await readManifest(publication.call, publication.part);
  let { state, error } = await upload(publication, manifest);
  if (manifest && error?.code === "base_commit_mismatch") {
    publication.onOutput("The server's head has moved; sending the whole index\n");
    ({ state, error } = await upload(publication));
  }
  if (state !== "succeeded" && state !== "superseded") {
    throw new JobFailure("upload_failed", error?.message ?? `The upload was ${state}`);
  }
}

/** Nothing if there is none, or if its snapshot expired between two pages. */
async function readManifest(call: CallIngest, part: Part): Promise<Manifest | undefined> {
  let { page: manifest, next: position } = await call("read_manifest", part);
  while (manifest && position) {
    const { page, next } = await call("read_manifest", { ...part, position });
    if (!page) return undefined;
    manifest.documents.push(...page.documents);
    position = next;
  }
  return manifest;
}

async function upload(publication: Publication, manifest?: Manifest): Promise<Ending> {
  const { file, part, checkout, maxBytes, call, signal, onOutput } = publication;
  const body = `${file}.zst`;
  const { delta } = await pack({ index: file, body, root: part.root, maxBytes, manifest }, signal);
  const { upload_id = "" } = await call("begin_upload", {
    ...part,
    commit: checkout.commit,
    commit_time: checkout.commitTime,
    default_branch: checkout.defaultBranch,
    base_commit: delta && manifest?.commit,
  });

  const digest = createHash("sha256");
  let index = 0;
  let size = 0;
  for await (const bytes of createReadStream(body, { highWaterMark: chunkBytes })) {
    digest.update(bytes);
    size += bytes.length;
    throwIfRefused(await call("send_chunk", { upload_id, index: index++, bytes }));
  }
  throwIfRefused(await call("seal_upload", { upload_id, sha256: digest.digest("hex") }));
  const what = delta
    ? `a delta of ${delta.changed} changed, ${delta.deleted} deleted and ${delta.unchanged} unchanged files`
    : "the whole index";
  onOutput(`Sent ${what} as upload ${upload_id} (bytes: ${size}, chunks: ${index})\n`);

  for (let wait = 25; ; wait = Math.min(2 * wait, 1000)) {
    const { upload: ending = { state: "cancelled" } } = await call("read_upload", { upload_id });
    if (ending.state !== "queued" && ending.state !== "processing") {
      onOutput(`Upload ${upload_id} ended as ${ending.state}\n`);
      return ending;
    }
    await pause(wait, signal);
  }
}

function throwIfRefused({ refused }: { refused?: string }): void {
  if (refused) throw new JobFailure("upload_failed", refused);
}

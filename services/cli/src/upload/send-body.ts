import { Readable } from "node:stream";
import { createGzip } from "node:zlib";
import { type Client, type Data, hasCode } from "@scipfed/client";
import { type Chunks, compressZstd, readChunks } from "@scipfed/scip";
import { spool } from "../index-file.ts";
import { formatBytes, note } from "../output.ts";
import { type Destination, destinationQuery } from "./destination.ts";
import { showTransfer } from "./progress.ts";

export interface UploadSwitches {
  force?: boolean;
  allowEmpty?: boolean;
  skipVerification?: boolean;
  repair?: boolean;
  async?: boolean;
}

export interface Sender {
  client: Client;
  destination: Destination;
  switches: UploadSwitches;
  env: NodeJS.ProcessEnv;
}

export interface Body {
  /** Uncompressed. */
  open(): Chunks;
  /** What it holds, for the user. */
  description: string;
  /** With it, the body is a delta. */
  baseCommit?: string;
}

export interface Sent {
  reply: Data<"POST", "/index/repos/{repo}/upload">;
  bytes: number;
}

async function* copies(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

/** In order of preference. A server may be set to refuse either kind of compression. */
const encoders: Record<string, (chunks: Chunks) => Chunks> = {
  zstd: compressZstd,
  gzip: (chunks) => Readable.from(copies(chunks)).compose(createGzip()),
  identity: (chunks) => chunks,
};

/** Header values are bytes, and the server reads them as UTF-8. */
const headerValue = (text: string): string => Buffer.from(text).toString("latin1");

async function post(sender: Sender, body: Body, encoding: string, fd: number, bytes: number): Promise<Sent["reply"]> {
  const { client, destination, switches } = sender;
  const transfer = showTransfer(bytes, sender.env);
  const commit = headerValue(destination.commit);
  const headers = {
    "Content-Encoding": encoding,
    "Content-Length": String(bytes),
    ...(switches.async && { Prefer: "respond-async" }),
    ...(body.baseCommit === undefined
      ? { "X-CKB-Commit": commit }
      : { "X-CKB-Target-Commit": commit, "X-CKB-Base-Commit": headerValue(body.baseCommit) }),
  };
  const input = {
    ...destinationQuery(destination),
    commit_time: destination.commitTime,
    previous_commit: destination.previousCommit,
    default_branch: destination.defaultBranch,
    force: switches.force,
    allow_empty: switches.allowEmpty,
    skip_verification: switches.skipVerification,
    repair: switches.repair,
    body: () => Readable.toWeb(Readable.from(copies(readChunks(fd, transfer.sent)), { objectMode: false })),
  };
  const path = body.baseCommit === undefined ? "/index/repos/{repo}/upload" : "/index/repos/{repo}/upload/delta";
  try {
    // A repeat does no harm: the same commit and content make no new snapshot, and a delta names its base.
    return (await client.post(path, input, { headers, safe: true, retries: 5 })).data;
  } finally {
    transfer.end();
  }
}

/** Compresses to a temporary file first, so that the size is known and a retry costs no second compression. */
export async function sendBody(sender: Sender, body: Body): Promise<Sent> {
  let refusal: unknown;
  for (const [encoding, encode] of Object.entries(encoders)) {
    const file = await spool(encode(body.open()));
    try {
      const bytes = (await file.stat()).size;
      note(`Sending ${body.description} (${formatBytes(bytes)})`);
      return { reply: await post(sender, body, encoding, file.fd, bytes), bytes };
    } catch (error) {
      if (!hasCode(error, "upload_failed") || !error.message.includes("set not to accept")) throw error;
      note(`The server does not accept ${encoding}`);
      refusal = error;
    } finally {
      await file.close();
    }
  }
  throw refusal;
}

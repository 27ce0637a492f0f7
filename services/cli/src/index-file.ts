import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import {
  type IndexSource,
  openScratchFile,
  readChunks,
  type Survey,
  surveyIndex,
  withBoundedGarbage,
} from "@scipfed/scip";
import { failure } from "./exit-codes.ts";

/** An index on this machine, which has been read to its end once and can be read again. */
export interface IndexFile {
  /** As the user wrote it. */
  name: string;
  source: IndexSource;
  survey: Survey;
  /** In milliseconds since 1970. For a pipe, it is when that was read. */
  modifiedAt: number;
}

/** Far above any server's limit; the server applies its own. */
const limit = 2 ** 36;

export const sourceOf = (fd: number): IndexSource => ({ open: () => readChunks(fd), limit });

/** Writes a stream to a temporary file, which the caller closes. */
export async function spool(chunks: AsyncIterable<Uint8Array>): Promise<FileHandle> {
  const file = await openScratchFile();
  try {
    for await (const chunk of chunks) await file.appendFile(chunk);
    return file;
  } catch (error) {
    await file.close();
    throw error;
  }
}

async function openOrSpool(name: string): Promise<FileHandle> {
  if (name === "-") return spool(process.stdin);
  try {
    return await ((await stat(name)).isFile() ? open(name) : spool(createReadStream(name)));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === "EISDIR") throw failure("badIndex", `${name} is a folder. Name an index, or run scipfed index on it`);
    if (code !== "ENOENT") throw failure("badIndex", `Cannot read ${name} (${code})`, error);
    throw failure("badIndex", `There is no file ${name}. Name an index, or make and upload one with scipfed index`);
  }
}

/** `name` is a path, or `-` for standard input. The index may be compressed. */
export async function withIndexFile<T>(name: string, use: (index: IndexFile) => Promise<T>): Promise<T> {
  const file = await openOrSpool(name);
  try {
    const source = sourceOf(file.fd);
    const survey = await surveyIndex(source);
    if (survey.deltaPlan !== undefined) throw failure("badIndex", `${name} is a delta, not a whole index`);
    const modifiedAt = (await file.stat()).mtimeMs;
    return await withBoundedGarbage(survey, () => use({ name, source, survey, modifiedAt }));
  } finally {
    await file.close();
  }
}

/** Stands for the commit where there is none, so that the next upload has a base to name. */
export async function contentLabel({ source }: IndexFile): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of source.open()) hash.update(chunk);
  return `index-${hash.digest("hex").slice(0, 16)}`;
}

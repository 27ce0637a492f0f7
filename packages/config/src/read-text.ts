import { closeSync, openSync, readSync } from "node:fs";
import { ConfigError } from "./assignment.ts";

const largestFile = 4 * 1024 * 1024;

const reasons: Record<string, string> = {
  ENOENT: "there is no such file",
  EISDIR: "it is a folder",
  EACCES: "permission denied",
};

/** Reads up to the limit and no further, whatever the file is: it may be a pipe, which has no size to check. */
function readBounded(file: string): Buffer {
  const buffer = Buffer.allocUnsafe(largestFile + 1);
  const descriptor = openSync(file, "r");
  try {
    for (let length = 0; length <= largestFile; ) {
      const read = readSync(descriptor, buffer, length, buffer.length - length, null);
      if (read === 0) return buffer.subarray(0, length);
      length += read;
    }
    throw new Error("it is larger than 4 MiB");
  } finally {
    closeSync(descriptor);
  }
}

/** TOML and JSON start with an ASCII character, so a zero in the first two bytes shows UTF-16 even without a mark. */
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

/** A file's text, from UTF-8 or UTF-16, with no byte-order mark and with line feeds alone. */
export function readText(file: string): string {
  let bytes: Buffer;
  try {
    bytes = readBounded(file);
  } catch (error) {
    const { code = "", message } = error as NodeJS.ErrnoException;
    throw new ConfigError([`${file}: cannot read the configuration file: ${reasons[code] ?? message}`]);
  }
  const text = new TextDecoder(encodingOf(bytes))
    .decode(bytes)
    .replace(/^\uFEFF+/, "")
    .replace(/\r+\n|\r/g, "\n");
  const bad = text.split("\n").findIndex((line) => line.includes("\uFFFD") || line.includes("\0"));
  if (bad >= 0) throw new ConfigError([`${file}:${bad + 1}: this is not UTF-8 or UTF-16; save the file as UTF-8`]);
  return text;
}

import { stripVTControlCharacters } from "node:util";
import { logTailLength } from "@scipfed/protocol";

export interface JobLog {
  write(text: string): void;
  /** The end of what was written, cleaned. */
  tail(): string;
  /** Without terminal escapes, credentials in URLs, or any of the secrets. */
  clean(text: string): string;
}

/** Values shorter than this are switches such as "1", and masking them would make the log unreadable. */
const shortestSecret = 8;

export function createJobLog(secrets: readonly string[]): JobLog {
  const masked = secrets.filter((secret) => secret.length >= shortestSecret);
  let written = "";

  function clean(text: string): string {
    const plain = stripVTControlCharacters(text)
      .replace(/\r\n?/g, "\n")
      .replace(/[^\P{Cc}\n\t]/gu, "");
    return masked
      .reduce((rest, secret) => rest.replaceAll(secret, "***"), plain)
      .replace(/:\/\/[^\s/]{1,2048}@/g, "://***@");
  }

  return {
    write(text) {
      // Twice the tail is kept, and cleaned as a whole, so that a secret split between two writes is still found.
      written = (written + text).slice(-2 * logTailLength);
    },
    tail: () => clean(written).slice(-logTailLength),
    clean,
  };
}

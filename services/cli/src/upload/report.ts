import { counted } from "@scipfed/client/navigation";
import type { UploadResult, Warning } from "@scipfed/protocol";
import { note } from "../output.ts";
import type { Destination } from "./destination.ts";
import type { Published } from "./publish.ts";

/** What `--format json` prints: the server's reply, with this side's warnings and what was sent. */
export type UploadReport = Published["reply"] & {
  repo_id: string;
  bytes_sent: number;
  documents_sent: number;
  warnings: Warning[];
};

const meanings: Record<string, string> = {
  merged_document: "documents that share a path were merged",
  repeated_occurrence: "repeated occurrences were folded into one",
  invalid_range: "occurrences with an invalid range were dropped",
  invalid_enclosing_range: "invalid enclosing ranges were dropped",
  invalid_text: "strings that were not valid text were repaired",
  normalised_path: "paths were respelled",
  absolute_path: "paths were absolute",
  path_outside_root: "documents outside the project's folder were skipped",
  unusable_path: "documents without a usable path were skipped",
  path_in_another_part: "files are in another part too, which may hide them until scipfed part delete removes it",
  vanished_part: "parts of the branch whose files are no longer in the checkout",
  source_mismatch: "files have changed since they were indexed, so their text does not fit",
  source_missing: "files could not be read from the checkout, and have no text",
  source_outside_checkout: "files lie outside the checkout, and have no text",
  source_too_large: "files are too large to attach",
  source_not_utf8: "files are not UTF-8 and were read as Latin-1, so some of their characters may be wrong",
  source_not_text: "files are not text, and were not attached",
};

export function reportOf({ repo }: Destination, { reply, sent, warnings }: Published, more: Warning[]): UploadReport {
  // This side has seen every document, and the server only those that it was sent.
  const all = [...(reply.state === "queued" ? [] : reply.warnings), ...warnings, ...more];
  const distinct = [...new Map(all.map((warning) => [warning.code, warning])).values()];
  return { ...reply, repo_id: repo, bytes_sent: sent.bytes, documents_sent: sent.documents, warnings: distinct };
}

export function noteWarnings({ warnings }: UploadReport): void {
  for (const { code, count, example } of warnings) {
    const meaning = Object.hasOwn(meanings, code) ? `: ${meanings[code]}` : "";
    note(`warning: ${code} (${count})${meaning}${example ? `, such as ${example}` : ""}`);
  }
}

function storedLine(result: UploadResult): string {
  const { upload_type, stats, files_unchanged = 0, documents_written, documents_reused } = result;
  const files = counted(stats.files + files_unchanged, "file");
  const held = upload_type === "full" ? `${files}, ${counted(stats.symbols, "symbol")}` : files;
  return `${held}; ${counted(documents_written, "document")} written, ${documents_reused + files_unchanged} reused`;
}

export function summaryOf(report: UploadReport): string {
  if (report.state === "queued") return `Queued as upload ${report.upload_id}: see /v1/uploads/${report.upload_id}`;
  const commit = /^[\da-f]{40,}$/.test(report.commit) ? report.commit.slice(0, 12) : report.commit;
  const place = `${report.repo_id} (${report.branch}, ${commit})`;
  if (report.state === "superseded")
    return `Not applied: ${place} is older than what the server has. --force applies it`;
  if (report.unchanged) return `Up to date: ${place} is already snapshot ${report.sync_seq}`;
  return `Uploaded ${place} as snapshot ${report.sync_seq}: ${storedLine(report)}`;
}

import { createHash } from "node:crypto";
import {
  changeLabel,
  changeName,
  describeChange,
  diffSummary,
  mayMissUses,
  printable,
  signaturesOf,
} from "@scipfed/client/navigation";
import type { ApiChange } from "@scipfed/protocol";
import { type ChangeKind, changeKinds } from "@scipfed/protocol/plain";
import { followLine } from "../checkout/hunks.ts";
import { version } from "../version.ts";
import { headingOf, type Report, warningsOf } from "./report.ts";

const descriptions: Record<ChangeKind, string> = {
  removed: "A symbol was removed.",
  signature: "A symbol's signature changed.",
  moved: "A symbol moved, so that its users must name it differently.",
  body: "A symbol's body changed.",
  added: "A symbol was added.",
};

/** In a message, braces are placeholders and square brackets are links (sections 3.11.5 and 3.11.6 of the standard). */
function message(text: string): { text: string } {
  return {
    text: printable(text)
      .replace(/[\\[\]]/g, "\\$&")
      .replace(/[{}]/g, "$&$&"),
  };
}

/** Only lines are given, because SARIF has one unit for all columns and indexes have three. */
function locationOf(path: string | undefined, line: number | undefined, name: string): object {
  const logicalLocations = [{ fullyQualifiedName: name }];
  if (path === undefined) return { logicalLocations };
  const uri = path.toWellFormed().split("/").map(encodeURIComponent).join("/");
  const region = line === undefined ? undefined : { startLine: line };
  return { physicalLocation: { artifactLocation: { uri, uriBaseId: "%SRCROOT%" }, region }, logicalLocations };
}

/** Its place in the head. A removed symbol is shown where git says that its lines were taken out. */
function placeInHead({ edits }: Report, change: ApiChange): object {
  const { file_path, line } = change.after ?? change.symbol;
  const edit = change.after ? undefined : edits?.find(({ oldPath }) => oldPath === file_path);
  if (!edit?.newPath || line === undefined) return locationOf(file_path, line, changeName(change));
  const { first } = followLine(edit.hunks, line);
  return locationOf(edit.newPath, Math.max(1, Math.min(first, edit.after.length || first)), changeName(change));
}

function resultsOf(report: Report, change: ApiChange): object[] {
  const { diff, meta, user } = report;
  const signatures = signaturesOf(change);
  const places = change.uses.map(({ repo_id, from_file, line }) => `${repo_id} ${from_file}:${line}`);
  const more = change.use_count - places.length;
  const sentences = [
    `${describeChange(change, mayMissUses(diff, meta, user))}.`,
    signatures ? `Was: ${signatures.was}. Now: ${signatures.now}.` : [],
    places.length > 0 ? `Used at ${places.join(", ")}${more > 0 ? ` and ${more} more` : ""}.` : [],
  ];
  const isUsed = change.use_count > 0 && change.change !== "body";
  const common = {
    ruleId: change.change,
    level: change.breaking ? "error" : isUsed ? "warning" : "note",
    message: message(sentences.flat().join(" ")),
  };
  if (user !== undefined) {
    return change.uses.map(({ from_file, file_id, line }) => ({
      ...common,
      locations: [locationOf(file_id === undefined ? from_file : undefined, line, changeName(change))],
    }));
  }
  // The id would change with the package's version, and so make every result a new one.
  const { file_path, file_id, signature } = change.symbol;
  const identity = JSON.stringify([file_path ?? file_id, changeName(change), signature]);
  const partialFingerprints = { "symbol/v1": createHash("sha256").update(identity).digest("hex") };
  return [{ ...common, locations: [placeInHead(report, change)], partialFingerprints }];
}

/** SARIF 2.1.0. Every location is in the repository that the command was asked about: with `--upgrade`, the user. */
export function sarifOf(report: Report): object {
  const { diff, meta, user } = report;
  const rules = changeKinds.map((id) => ({ id, name: changeLabel(id), shortDescription: { text: descriptions[id] } }));
  const toolExecutionNotifications = [
    ...[headingOf(report), diffSummary(diff, meta, user)].map((text) => ({ level: "note", message: message(text) })),
    ...warningsOf(report).map((text) => ({ level: "warning", message: message(text) })),
  ];
  // A result is something to look at, which a new symbol is not, nor an edit that reaches no other repository.
  const notable = diff.changes.filter(({ change, use_count }) => use_count > 0 || !["added", "body"].includes(change));
  const run = {
    tool: { driver: { name: "scipfed", version, rules } },
    invocations: [{ executionSuccessful: true, toolExecutionNotifications }],
    results: notable.flatMap((change) => resultsOf(report, change)),
    properties: { repo: report.repo, base: diff.base, head: diff.head, totals: diff.totals },
  };
  return { $schema: "https://json.schemastore.org/sarif-2.1.0.json", version: "2.1.0", runs: [run] };
}

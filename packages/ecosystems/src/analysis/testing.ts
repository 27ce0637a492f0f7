import { emptyDocument, emptyInformation, type Range, type ScipOccurrence } from "@scipfed/scip";
import { normalise } from "@scipfed/store/format";
import { analyse } from "./analyse.ts";
import type { Document } from "./document.ts";

/** `«name|descriptors»` is a reference and `«name=descriptors»` a definition. `⟦` and `⟧` enclose the next definition. */
const mark = /«([^|=»]*)([|=])([^»]*)»|⟦|⟧|[^«⟦⟧]/gu;

/** Analyses source text in which the occurrences are marked. `prefix` completes the symbols that are not local. */
export function analyseMarked(
  prefix: string,
  marked: string,
  { withSource = true, language = "", signatures = {} as Record<string, string> } = {},
): Document {
  const occurrences: ScipOccurrence[] = [];
  const open: Range[] = [];
  let unclaimed: Range | undefined;
  let [text, line, col] = ["", 0, 0];
  for (const [whole, name, role, descriptors = ""] of marked.matchAll(mark)) {
    if (whole === "⟦") {
      unclaimed = { line, col, endLine: line, endCol: col };
      open.push(unclaimed);
    } else if (whole === "⟧") {
      Object.assign(open.pop() as Range, { endLine: line, endCol: col });
    } else if (name === undefined) {
      text += whole;
      [line, col] = whole === "\n" ? [line + 1, 0] : [line, col + whole.length];
    } else {
      const isDefinition = role === "=";
      for (const each of descriptors.split(" & ")) {
        const symbol = each.startsWith("local ") ? each : prefix + each;
        const place = { line, col, endLine: line, endCol: col + name.length };
        const enclosing = isDefinition ? unclaimed : undefined;
        occurrences.push({ symbol, roles: Number(isDefinition), enclosing, notes: undefined, ...place });
      }
      if (isDefinition) unclaimed = undefined;
      text += name;
      col += name.length;
    }
  }
  const symbols = Object.entries(signatures).map(([each, signature]) => ({
    ...emptyInformation(prefix + each),
    signature,
  }));
  const input = { ...emptyDocument("a"), language, text: withSource ? text : "", occurrences, symbols };
  return analyse(normalise(input)).document;
}

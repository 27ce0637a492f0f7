import { isDefinition, isShared, NO_SYMBOL, type Range, Role, type Structure, symbolAt } from "@scipfed/scip/symbols";
import { ecosystemsIn } from "../registry.ts";
import { type Document, TEST } from "./document.ts";
import { precedingSymbols } from "./scopes.ts";
import type { SourceText } from "./source-text.ts";

/* Tests that share a file with production code, as Rust's do. A file of tests is known by its path: see paths.ts. */

/** Sets `TEST` in the kind of each definition that its ecosystem takes for test code. */
export function markTests(document: Document, source: SourceText | undefined): void {
  const ecosystemOfSymbol = ecosystemsIn(document);
  for (const at of document.definitions) {
    const symbol = symbolAt(document, at);
    if (!ecosystemOfSymbol(symbol).definesTest?.(document, at, source && (() => preambleOf(document, source, at))))
      continue;
    document.kinds[symbol] = (document.kinds[symbol] as number) | TEST;
  }
}

const longestPreamble = 500;

/** The end of the text between the start of a definition's enclosing range and its name. */
function preambleOf({ enclosing, occurrences }: Structure, source: SourceText, at: number): string {
  const range = enclosing.get(at);
  if (range === undefined) return "";
  const name = source.offsetOf(occurrences.line[at] as number, occurrences.col[at] as number);
  return source.text.slice(Math.max(source.offsetOf(range.line, range.col), name - longestPreamble), name);
}

/** For each occurrence, 1 if it lies in test code. A document without tests has an empty list. */
const testOccurrences = new WeakMap<Document, Uint8Array>();

/**
 * Whether an occurrence, which may be a definition, lies in a test or has the role of one. It does not know the file's
 * path, so ask `isTestPath` as well.
 */
export function isInTest(document: Document, at: number): boolean {
  if ((document.occurrences.roles[at] as number) & Role.test) return true;
  let inTest = testOccurrences.get(document);
  if (inTest === undefined) {
    inTest = findTestOccurrences(document);
    testOccurrences.set(document, inTest);
  }
  return inTest[at] === 1;
}

function findTestOccurrences(document: Document): Uint8Array {
  if (!document.kinds.some((kind) => kind & TEST)) return new Uint8Array(0);
  const isTest = (symbol: number): boolean => symbol !== NO_SYMBOL && ((document.kinds[symbol] as number) & TEST) !== 0;
  if (document.enclosing.size === 0) {
    return Uint8Array.from(precedingSymbols(document, () => true).map((owner) => Number(isTest(owner))));
  }
  const ranges: Range[] = [];
  for (const [at, range] of document.enclosing) {
    if (isShared(document, symbolAt(document, at)) && isTest(symbolAt(document, at))) ranges.push(range);
  }
  ranges.sort((a, b) => a.line - b.line || a.col - b.col);

  const { count, line, col } = document.occurrences;
  const isBefore = (at: number, otherLine: number, otherCol: number): boolean =>
    ((line[at] as number) - otherLine || (col[at] as number) - otherCol) < 0;
  const inTest = new Uint8Array(count);
  let at = 0;
  for (const range of ranges) {
    while (at < count && isBefore(at, range.line, range.col)) at++;
    while (at < count && isBefore(at, range.endLine, range.endCol)) inTest[at++] = 1;
  }
  // A definition need not have a range of its own.
  for (at = 0; at < count; at++) if (isDefinition(document, at) && isTest(symbolAt(document, at))) inTest[at] = 1;
  return inTest;
}

import { type Structure, symbolAt } from "@scipfed/scip/symbols";

const inTestModule = /(^|\/)tests?\//;
/** rust-analyzer spells an attribute as a meta descriptor: `#[test]` is `test:`, and so is `#[tokio::test]`. */
const testAttribute = /(^|[/_])(test|rstest|test_case|bench):$/;
const onlyForTests = /^[ \t]*#\[cfg\((all\()?test[,)]/m;
const maxAttributes = 16;

/** Whether a test's attribute stands between the start of a definition and its name. */
function hasTestAttribute(document: Structure, at: number): boolean {
  const range = document.enclosing.get(at);
  if (range === undefined) return false;
  const { line, col } = document.occurrences;
  for (let other = at - 1; other >= Math.max(0, at - maxAttributes); other--) {
    if (((line[other] as number) - range.line || (col[other] as number) - range.col) < 0) break;
    if (testAttribute.test(document.symbols[symbolAt(document, other)] ?? "")) return true;
  }
  return false;
}

/** An index does not record `#[cfg(test)]`, so without source a module of tests is known only by its name. */
export function definesTest(document: Structure, at: number, preamble: (() => string) | undefined): boolean {
  return (
    inTestModule.test(document.symbols[symbolAt(document, at)] as string) ||
    hasTestAttribute(document, at) ||
    (preamble !== undefined && onlyForTests.test(preamble()))
  );
}

import { ecosystemOf } from "@scipfed/ecosystems";
import { candidateOf } from "../../snapshots/library.ts";
import { definitionOf, type Subject, subjectAt } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";

/** The declarations that only describe some subjects, each with the subject that its uses are uses of. */
export async function findStubs(
  matcher: Matcher,
  subjects: readonly Subject[],
): Promise<{ subject: Subject; lender: Subject }[]> {
  const finding = subjects.map(async (lender) => {
    const { stubsOf } = ecosystemOf(lender.symbol.package);
    const defined = stubsOf && definitionOf(lender);
    const stubs = defined ? await stubsOf(candidateOf(defined), matcher.libraryOf(defined.open.snapshot)) : [];
    return stubs.map(({ definition }) => ({ subject: subjectAt(definition), lender }));
  });
  return (await Promise.all(finding)).flat();
}

import { canonicalPackage, classOf, ecosystemOf } from "@scipfed/ecosystems";
import { type ForeignSymbol, type Lead, maxStepItems, type Verdict } from "@scipfed/protocol";
import { type ParsedSymbol, parseSymbol } from "@scipfed/scip";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import { keyOfLead, type SnapshotHandle, type SymbolHandle } from "../walks.ts";
import { givenByCaller, type Sought } from "./guesses.ts";
import { type Opened, openHandles, openSnapshotHandle } from "./handles.ts";
import { aimsAt, mayMeanRemote, type Subject, subjectAt, type Use } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { mentionOf } from "./targets.ts";

/*
 * Finding the uses of a symbol that another server defines. A reference that is spelled like the symbol is judged here.
 * Any other is a lead, which only the symbol's own server can judge, because only it knows the symbol's rivals. A step
 * first presumes what each lead means, and is asked again with the verdicts if it presumed wrongly.
 */

/** A step as one of several servers is asked it. Null holds the place of a symbol that cannot be used from here. */
export interface SharedStep {
  origin?: SnapshotHandle | undefined;
  symbols: readonly (SymbolHandle | ForeignSymbol | null)[];
  ledger?: Ledger | undefined;
}

/** What one step knows or presumes of the leads that it meets. */
export class Ledger {
  private readonly verdicts: ReadonlyMap<string, Verdict> | undefined;
  private readonly presumptions = new Map<string, Verdict>();
  /** Some lead was left out, for want of a verdict or of room. */
  overflowed = false;

  constructor(verdicts: readonly Verdict[] | undefined) {
    this.verdicts = verdicts && new Map(verdicts.map((verdict) => [keyOfLead(verdict), verdict]));
  }

  get presumed(): Verdict[] {
    return [...this.presumptions.values()];
  }

  isUnresolved(lead: Lead): boolean {
    return this.verdicts?.get(keyOfLead(lead))?.unresolved === true;
  }

  async settle(lead: Lead, presume: () => Promise<Use | undefined>): Promise<Verdict | undefined> {
    const key = keyOfLead(lead);
    const known = (this.verdicts ?? this.presumptions).get(key);
    if (known) return known;
    const use = this.verdicts ? undefined : await presume();
    if (this.verdicts || this.presumptions.size >= maxStepItems) {
      this.overflowed = true;
      return undefined;
    }
    const presumption = { ...lead, match: use?.match, rule: use?.rule };
    this.presumptions.set(key, presumption);
    return presumption;
  }
}

/** Follows a symbol that has left a package which this server provides, for a package of another server. */
async function movedTo(matcher: Matcher, user: OpenSnapshot, used: Sought, subject: Subject): Promise<Use | undefined> {
  const { followMove } = ecosystemOf(used.symbol.package);
  const [provider] = await matcher.providers.of(used.symbol.packageId);
  const [repo, head] = [provider && matcher.repo(provider.repoId), provider?.snapshots.find((each) => each.head)];
  if (!repo || !head || (await matcher.resolve(user, used)).definitions.length > 0) return undefined;
  const from = await matcher.reader.snapshot(repo, head.seq);
  const wanted = canonicalPackage(subject.symbol.packageId);
  if (!packagesIn(from.stored).all.some(({ id, references }) => id === wanted && references > 0)) return undefined;
  const verdict = await followMove?.(used.symbol, matcher.libraryOf(from), head.version, subject.symbol);
  return verdict
    ? { subject, match: "declaration", rule: "moved", ambiguous: verdict === "unsure" || undefined }
    : undefined;
}

function foreignSubject(matcher: Matcher, ledger: Ledger, asked: number, symbol: ForeignSymbol, id: string): Subject {
  const subject: Subject = { ...givenByCaller(parseSymbol(id)), place: undefined };
  if (symbol.home === undefined) return subject;
  const leadOf = async (user: OpenSnapshot, used: ParsedSymbol): Promise<Lead> => ({
    asked,
    subject: id,
    used: await mentionOf(matcher.reader, user, used),
  });
  async function judge(user: OpenSnapshot, used: Sought): Promise<Use | undefined> {
    if (!(await aimsAt(matcher, user, used.symbol, subject))) {
      const mayHaveMoved =
        ecosystemOf(used.symbol.package).followMove && used.symbol.descriptors === subject.symbol.descriptors;
      if (!mayHaveMoved) return undefined;
      if ((await matcher.providers.of(used.symbol.packageId)).length > 0) return movedTo(matcher, user, used, subject);
    }
    const { definitions } = await matcher.resolve(user, used);
    if (definitions.some(({ open }) => open.snapshot.repo.id === user.repo.id)) return undefined;
    const lead = await leadOf(user, used.symbol);
    const verdict = await ledger.settle(lead, () => mayMeanRemote(matcher, user, used, subject));
    return verdict?.match && { subject, match: verdict.match, rule: verdict.rule, ambiguous: verdict.ambiguous };
  }
  async function isUnresolved(user: OpenSnapshot, used: ParsedSymbol): Promise<boolean> {
    // A constructor's call is judged as a use of its class, unless the subject is a constructor too.
    const form = (classOf(subject.symbol) === undefined && classOf(used)) || used;
    return ledger.isUnresolved(await leadOf(user, form));
  }
  subject.foreign = { home: symbol.home, callable: symbol.callable, judge, isUnresolved };
  return subject;
}

export const isHandle = (symbol: SharedStep["symbols"][number]): symbol is SymbolHandle =>
  symbol !== null && "snapshot" in symbol;

/** A step's origin, if it is on this server, and its subjects, each with the place in the step that it stands for. */
export async function openStep(
  reading: Reading,
  { origin, symbols, ledger = new Ledger([]) }: SharedStep,
): Promise<{ origin: OpenSnapshot | undefined; placeOf: Map<Subject, number> }> {
  const matcher = await reading.matcher();
  const opened = (await openHandles(reading, symbols.filter(isHandle))).values();
  const placeOf = new Map<Subject, number>();
  for (const [asked, symbol] of symbols.entries()) {
    if (symbol === null) continue;
    if (isHandle(symbol)) placeOf.set(subjectAt(opened.next().value as Opened), asked);
    else
      for (const id of [symbol.id, ...symbol.aliases])
        placeOf.set(foreignSubject(matcher, ledger, asked, symbol, id), asked);
  }
  return { origin: origin && (await openSnapshotHandle(reading, origin)), placeOf };
}

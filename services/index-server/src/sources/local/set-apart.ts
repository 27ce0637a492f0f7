import { ecosystemOf, isTypeKind, kindOf, ownerOf, unnamedUsesIn } from "@scipfed/ecosystems";
import type { SetApartReason } from "@scipfed/protocol";
import { Relation } from "@scipfed/scip";
import type { Definition, OpenFile } from "../../snapshots/open-file.ts";
import type { Bounded, Step, SymbolHandle } from "../walks.ts";
import type { SharedStep } from "./foreign-symbols.ts";
import { handleOf, isDefined, type Opened, openHandles } from "./handles.ts";
import type { Reading } from "./reading.ts";
import { relationshipsIn, targetsOf } from "./statements.ts";
import { mentioningFiles } from "./step-files.ts";
import { unseenUseFinder } from "./unseen-uses.ts";

/* Why a definition that nothing refers to may be needed all the same. */

type Reason = SetApartReason | undefined;

/** A reason that was read from a name, a signature or a path would tell something of it, so where those are hidden it is too. */
function shownReason({ view: { policy } }: OpenFile, reason: Reason): Reason {
  if (reason === "entry_point" || reason === "implicit" || reason === "untracked")
    return policy.names && policy.signatures ? reason : "hidden";
  return reason === "generated" && !policy.paths ? "hidden" : reason;
}

/** The class whose being extended makes a member's uses untracked, since a class that it is mixed with may use it. */
function mixinOf({ open, symbol }: Opened): Definition | undefined {
  const member = open.parsed(symbol);
  const descriptors = ecosystemOf(member.package).hasUntypedMixins ? ownerOf(member.descriptors) : "";
  return descriptors === "" ? undefined : open.firstDefinitionOf(open.numberOf({ ...member, descriptors }));
}

/** The places in a step of the symbols that something extends, implements or overrides. */
export async function implemented(reading: Reading, step: SharedStep): Promise<Bounded<number>> {
  const bound = { truncated: false };
  const { files, placeOf } = await mentioningFiles(reading, { ...step, skipsGaps: true }, "relates", bound);
  const found = new Set<number>();
  for await (const { open, uses } of files) {
    for (const { target, relations } of [...(await relationshipsIn(reading.reader, open)).values()].flat()) {
      if (relations & Relation.implementation)
        for (const { subject } of uses.get(target) ?? []) found.add(placeOf.get(subject) as number);
    }
  }
  return { items: [...found], truncated: bound.truncated };
}

interface ReasonsToKeep extends Bounded<SetApartReason | null> {
  /** The symbols whose reason would change if another server overrode them, or extended their class. */
  unsettled: { asked: number; mixin?: SymbolHandle | undefined }[];
}

/** Asking what a symbol overrides may cost a look-up, so they are taken a run at a time. */
const symbolsPerRun = 256;

/** One item for each symbol of the step. It is null where there is no reason, since a process may have to pass it on. */
export async function reasonsToKeep(reading: Reading, step: Step): Promise<ReasonsToKeep> {
  const matcher = await reading.matcher();
  const opened = await openHandles(reading, step.symbols);
  const byFile = new Map<OpenFile, (at: number) => Reason>();
  async function reasonOf(definition: Definition): Promise<Reason> {
    const { open, at } = definition;
    const detail = await reading.reader.detail(open);
    if (!byFile.has(open)) byFile.set(open, unnamedUsesIn(open.file.path, open.document, detail));
    const own = byFile.get(open)?.(at);
    // A type that extends another is needed no more for that, but its members are called in place of the other's.
    const isSettled = own !== undefined && own !== "implicit" && own !== "untracked";
    if (isSettled || isTypeKind(kindOf(open.document, definition.symbol))) return own;
    return (await targetsOf(matcher, definition, Relation.implementation)).length > 0 ? "override" : own;
  }
  const reasons: Reason[] = [];
  for (let start = 0; start < opened.length; start += symbolsPerRun) {
    await reading.reader.pause();
    const run = opened.slice(start, start + symbolsPerRun);
    reasons.push(...(await Promise.all(run.map((each) => (isDefined(each) ? reasonOf(each) : undefined)))));
  }

  const left = opened.filter((_, asked) => reasons[asked] === undefined);
  const mixins = new Map(left.flatMap((each) => [mixinOf(each) ?? []].flat().map((mixin) => [each, mixin] as const)));
  const sought = [...left, ...mixins.values()];
  const found = await implemented(reading, { origin: step.origin, symbols: sought.map(handleOf) });
  const extended = new Set(found.items.map((at) => sought[at]));
  const unseenUseOf = unseenUseFinder(matcher);
  async function lastReasonOf(each: Opened): Promise<Reason> {
    if (extended.has(each)) return "overridden";
    return extended.has(mixins.get(each)) || (isDefined(each) && (await unseenUseOf(each))) ? "untracked" : undefined;
  }
  const items: (SetApartReason | null)[] = [];
  for (const [asked, each] of opened.entries()) {
    await reading.reader.pause();
    items.push(shownReason(each.open, reasons[asked] ?? (await lastReasonOf(each))) ?? null);
  }
  const unsettled = opened.flatMap((each, asked) => {
    const mixin = items[asked] === null ? mixins.get(each) : undefined;
    return reasons[asked] === undefined && !extended.has(each) ? { asked, mixin: mixin && handleOf(mixin) } : [];
  });
  return { items, truncated: found.truncated, unsettled };
}

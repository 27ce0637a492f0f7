import type { Kind } from "@scipfed/ecosystems";
import { ApiError } from "@scipfed/protocol";
import { hasSymbol } from "@scipfed/scip";
import {
  fileCountKey,
  type Membership,
  type PackageUse,
  type Part,
  type Snapshot,
  symbolCountKey,
  type Totals,
  type VersionTable,
} from "@scipfed/store";
import type { Summary } from "./summary.ts";

type Use = Omit<PackageUse, "version">;

/** A snapshot's counts, as files are added to it and taken from it. */
export class Tally {
  private refs = 0;
  private calls = 0;
  private readonly counts = new Map<string, number>();
  /** By part, then by package, then by slot. */
  private readonly uses = new Map<number, Map<string, (Use | undefined)[]>>();
  /** By part, then by import. */
  private readonly imports = new Map<number, Map<string, number>>();

  /** Starts from `base`'s counts, or from nothing. */
  constructor(base?: Snapshot) {
    if (base === undefined) return;
    this.refs = base.totals.refs;
    this.calls = base.totals.calls;
    this.counts = new Map(Object.entries(base.totals.counts));
    for (const { id, packages, imports = {} } of base.parts) {
      this.imports.set(id, new Map(Object.entries(imports)));
      const entries = Object.entries(packages);
      this.uses.set(
        id,
        new Map(entries.map(([name, slots]) => [name, slots.map((use) => (use ? { ...use } : undefined))])),
      );
    }
  }

  count(file: Membership, summary: Summary, sign: 1 | -1): void {
    const most = summary.uses.reduce((highest, use) => Math.max(highest, use.definitions), 1);
    summary.uses.forEach(({ definitions, references }, index) => {
      const use = this.useOf(file.part, summary.packages[index] as string, file.slots[index] ?? 0);
      use.documents += sign;
      if (!file.listed) return;
      use.definitions += sign * definitions;
      use.references += sign * references;
      if (definitions === most) use.homes += sign;
    });
    if (!file.listed) return;
    const imports = this.imports.get(file.part) ?? new Map<string, number>();
    this.imports.set(file.part, imports);
    for (const [id, count] of summary.imports) imports.set(id, (imports.get(id) ?? 0) + sign * count);
    this.refs += sign * file.refCount;
    this.calls += sign * file.callCount;
    this.add(fileCountKey(file.part, file.language), sign);
    const kinds = new Map<Kind, number>();
    for (const { symbol, kind } of summary.definitions) {
      if (!hasSymbol(file.shadowed, symbol)) kinds.set(kind, (kinds.get(kind) ?? 0) + 1);
    }
    for (const [kind, count] of kinds) this.add(symbolCountKey(kind, file.language), sign * count);
  }

  totals(): Totals {
    return { refs: this.refs, calls: this.calls, counts: Object.fromEntries(this.counts) };
  }

  /** The part with its new counts. */
  counted(part: Part, table: VersionTable): Part {
    // A count can fall below zero where a snapshot that is still to be rebuilt loses a file that it never counted.
    const imports = [...(this.imports.get(part.id) ?? [])].filter(([, count]) => count > 0);
    const { imports: _, ...rest } = part;
    return {
      ...rest,
      packages: this.packagesOf(part.id, table),
      ...(imports.length > 0 && { imports: Object.fromEntries(imports) }),
    };
  }

  /** The part's version table with its counts. A slot that no document uses becomes free. */
  private packagesOf(part: number, table: VersionTable): Part["packages"] {
    const packages: Part["packages"] = {};
    for (const [name, uses] of this.uses.get(part) ?? []) {
      const slots = Array.from(uses, (use, slot) => {
        if (use === undefined || use.documents === 0) return null;
        const version = table[name]?.[slot];
        if (version == null) {
          throw new ApiError("invalid_delta_meta", "The version table lacks a version that an unchanged file names");
        }
        return { ...use, version };
      });
      while (slots.at(-1) === null) slots.pop();
      if (slots.length > 0) packages[name] = slots;
    }
    return packages;
  }

  private add(key: string, change: number): void {
    const count = (this.counts.get(key) ?? 0) + change;
    if (count === 0) this.counts.delete(key);
    else this.counts.set(key, count);
  }

  private useOf(part: number, name: string, slot: number): Use {
    const packages = this.uses.get(part) ?? new Map<string, (Use | undefined)[]>();
    const slots = packages.get(name) ?? [];
    this.uses.set(part, packages.set(name, slots));
    slots[slot] ??= { documents: 0, definitions: 0, references: 0, homes: 0 };
    return slots[slot];
  }
}

import { def, ref, symbolsOf } from "../support/indexes.ts";

/*
 * Random projects as plain data. Names are few, so that files define each other's symbols, call variables that other
 * files make functions, and share whole documents.
 */

export interface Mention {
  name: string;
  /** `app` and `dep` are at their part's versions. `old` is `dep` at a fixed one. */
  from: "app" | "dep" | "old";
  /** Makes it a definition. */
  signature?: string;
}

export interface PartModel {
  commit: string;
  versions: { app: string; dep: string };
  /** By path within the part. */
  files: Record<string, Mention[]>;
}

/** By root. */
export type BranchModel = Record<string, PartModel>;

export function createDice(seed: number) {
  let state = seed;
  function below(limit: number): number {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  }
  const pick = (items) => items[below(items.length)];
  const times = (count, make) => Array.from({ length: count }, make);
  const names = ["alpha().", "beta().", "gamma.", "delta.", "eta.", "Theta#", "Theta#zeta.", "Theta#`<get>iota`()."];
  const definition = () => ({
    name: pick(names),
    from: "app",
    signature: pick(["var x: () => void", "var x: number"]),
  });
  return {
    below,
    pick,
    /** The top part's `web/` folder overlaps with the part of that root. */
    path: () => `${pick(["", "", "web/", "test/"])}${pick([..."abcdefgé"])}.${pick(["ts", "ts", "js"])}`,
    file: (sources: Mention["from"][]): Mention[] => [
      definition(),
      ...times(below(5), () => (below(4) === 0 ? definition() : { name: pick(names), from: pick(sources) })),
    ],
  };
}

export function documentsOf({ versions, files }: PartModel, paths = Object.keys(files)) {
  const packages = { app: ["app", versions.app], dep: ["dep", versions.dep], old: ["dep", "0.1"] };
  const occurrenceOf = ({ name, from, signature }: Mention, at: number) => {
    const symbol = symbolsOf(...packages[from])("lib.ts", name);
    return signature ? def(symbol, at + 1, { signature, until: at + 3 }) : ref(symbol, at + 1);
  };
  return Object.fromEntries(paths.map((path) => [path, files[path].map(occurrenceOf)]));
}

import { isDefinition, rangeAt, type Structure, symbolAt } from "@scipfed/scip/symbols";
import { doubleQuoted, either, isLocalPath, singleQuoted, tripleQuoted } from "../default/changes.ts";
import type { ChangeRules, StableName } from "../rules/changes.ts";
import type { SymbolPath } from "../rules/naming.ts";
import type { IndexedText } from "../rules/text.ts";
import { moduleTreeOf } from "./module-tree.ts";

/** A property and a field, or a class and the variable that holds one, are the same to an importer. */
function stableNameOf([first, ...path]: SymbolPath): StableName | undefined {
  const module = first?.name ?? "";
  if (path.length === 0 || path[0]?.suffix === "meta") {
    return { module, owners: [], name: module.slice(module.lastIndexOf(".") + 1), variant: "", isModule: true };
  }
  if (isLocalPath(path)) return undefined;
  // An annotated variable has its name twice.
  const names = path
    .filter(({ name }, at) => path[at - 1]?.suffix !== "term" || path[at - 1]?.name !== name)
    .map(({ name }) => name);
  return { module, owners: names.slice(0, -1), name: names.at(-1) as string, variant: "" };
}

/** The folders before the first package are no part of a module's name. */
function importNameOf(path: string, paths: readonly string[]): string | undefined {
  const tree = moduleTreeOf(paths);
  const name = path.replace(/(\/__init__)?\.pyi?$/, "").split("/");
  const file = tree.endingIn(name).find((each) => each.path === path);
  if (file === undefined) return undefined;
  let start = 0;
  while (start < name.length - 1 && tree.mayLeaveOut(file, start + 1)) start++;
  // With no package on its way, it may be in a namespace package, whose name could start at any folder.
  return start < name.length - 1 || file.isPackage ? name.slice(start).join(".") : undefined;
}

/** scip-python defines a name once. Without text, a later `def` of it is known by the parameter that follows. */
function isRedefinition(document: Structure, at: number, source: IndexedText | undefined): boolean {
  const { line, col, endCol } = rangeAt(document, at);
  if (source) {
    const [start, end] = [source.offsetOf(line, col), source.offsetOf(line, endCol)];
    const before = source.text.slice(Math.max(source.lineStart(line), start - 200), start);
    const isAssigned = /^ *(=[^=]|[+|]=)/.test(source.text.slice(end, end + 8));
    return /^\s*(async +def|def|class) +$/.test(before) || (before === "" && isAssigned);
  }
  const next = at + 1 < document.occurrences.count && isDefinition(document, at + 1) ? symbolAt(document, at + 1) : -1;
  return document.symbols[next]?.startsWith(`${document.symbols[symbolAt(document, at)]}(`) === true;
}

const tripleSingleQuoted = new RegExp(tripleQuoted.source.replaceAll('"', "'"));
const stringLiteral = either(tripleQuoted, tripleSingleQuoted, doubleQuoted, singleQuoted);

export const pythonChanges: ChangeRules = {
  syntax: {
    comment: /#[^\r\n]*|\\(?=\r?\n)/,
    literal: new RegExp(`(?:\\b[rRbBuUfF]{1,2})?(?:${stringLiteral.source})`),
    isIndented: true,
    hasTwoQuotes: true,
  },
  stableNameOf,
  overloadOf: undefined,
  reexports: {
    entryFiles: ["__init__.py"],
    statement: /^from [\w.]+ import (?:\([^()]*\)|.*)/gm,
    byImport: true,
    // The names of a bracketed import follow on the lines below.
    isWildcard: ({ occurrences: { line, col } }, at) =>
      line[at - 1] !== line[at] &&
      col[at] === "from ".length &&
      !(line[at + 1] === (line[at] as number) + 1 && (col[at + 1] as number) < "from ".length),
  },
  importNameOf,
  isRedefinition,
  inheritsConstructors: true,
};

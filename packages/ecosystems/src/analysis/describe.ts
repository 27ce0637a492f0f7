import {
  type Detail,
  type Information,
  informationOf,
  LOCAL,
  parseDescriptors,
  parseSymbol,
  type ScipSymbolInformation,
} from "@scipfed/scip/symbols";
import { hasFunctionType } from "../default/kinds.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { isCallableKind, isModuleKind, type Kind, kindFromScip } from "../kinds.ts";
import { ecosystemOf } from "../registry.ts";
import type { Naming, SymbolPath } from "../rules/naming.ts";
import { longestSignature } from "../rules/text.ts";
import type { Document } from "./document.ts";
import { type Prose, splitProse } from "./prose.ts";
import type { SourceText } from "./source-text.ts";

/** What an index says about one symbol, and the name that its ecosystem gives it. */
export interface Description extends Naming, Prose {
  ecosystem: Ecosystem;
  /** The symbol's scheme, manager and package name, and every one of its descriptors. */
  spelled: { package: string; descriptors: SymbolPath | undefined };
  /** The parsed descriptors. A local symbol has none, nor has one that breaks SCIP's grammar. */
  path: SymbolPath | undefined;
  statedKind: Kind | undefined;
}

type Stated = Prose & Pick<ScipSymbolInformation, "displayName" | "kind">;

function describe(spelledPackage: string, descriptors: string, stated: Stated): Description {
  const { signature, documentation, displayName } = stated;
  const ecosystem = ecosystemOf(spelledPackage);
  const parsed = spelledPackage === "" ? undefined : parseDescriptors(descriptors);
  const path = parsed && ecosystem.pathOf(parsed);
  const { name, container } = path ? ecosystem.namingOf(path, signature) : namingOfOpaque(descriptors);
  const statedKind = kindFromScip(stated.kind);
  // A display name that only repeats the descriptor, as `<init>` does, says less than the ecosystem's name for it. So
  // does one that adds an enum constant's arguments.
  const last = path?.at(-1);
  const repeats = displayName === last?.name || (last?.suffix === "term" && displayName.startsWith(`${last.name}(`));
  const shown = displayName === "" || repeats ? name : displayName;
  const spelled = { package: spelledPackage, descriptors: parsed };
  return { name: shown, container, signature, documentation, ecosystem, spelled, path, statedKind };
}

/** A symbol that fails the grammar is named after its last word. */
function namingOfOpaque(text: string): Naming {
  return { name: text.split(/[^\p{L}\p{N}_$]+/u).findLast(Boolean) ?? text, container: "" };
}

/** A local has no descriptors, so only its signature can name it. */
const nameInSignature =
  /^(?:\([\w ]+\) |(?:var|let|const|val|def|function|class|type|interface) )?([\p{L}\p{N}_$]+)(?=[:(<]|$)/u;

/**
 * A document may describe a symbol several times. Each field is taken from the first entry that has it, except that
 * `own`, the entry of one among several definitions, gives the documentation and has the first say in the signature.
 */
export function describeSymbol(structure: Document, detail: Detail, symbol: number, own?: Information): Description {
  const stated: Stated = { signature: "", documentation: "", displayName: "", kind: 0 };
  for (const information of informationOf(detail, symbol)) {
    const prose = splitProse(information);
    stated.signature ||= prose.signature;
    stated.documentation ||= prose.documentation;
    stated.displayName ||= information.displayName;
    stated.kind ||= information.kind;
  }
  if (own) {
    const prose = splitProse(own);
    stated.signature = prose.signature || stated.signature;
    stated.documentation = prose.documentation;
  }
  const descriptors = structure.symbols[symbol] as string;
  const packageNumber = structure.symbolPackages[symbol] as number;
  stated.displayName = structure.names.get(symbol) ?? stated.displayName;
  if (packageNumber === LOCAL) stated.displayName ||= nameInSignature.exec(stated.signature)?.[1] ?? descriptors;
  return describe(structure.packages[packageNumber] ?? "", descriptors, stated);
}

/** For a symbol that its id names by its place: the word at its definition, which is the occurrence `at`. */
export function nameInSource(
  { ecosystem, path }: Description,
  { occurrences: { line, col, endLine, endCol } }: Document,
  at: number,
  source: SourceText,
): string | undefined {
  if (path === undefined || !ecosystem.isNamedByPlace?.(path)) return undefined;
  const start = source.offsetOf(line[at] as number, col[at] as number);
  const text = source.text.slice(start, source.offsetOf(endLine[at] as number, endCol[at] as number));
  return /^[\p{L}\p{N}_$]{1,256}$/u.test(text) ? text : undefined;
}

const valueKinds = new Set<Kind>(["variable", "constant", "property", "field"]);

/** `callable` says whether a reference to the symbol can be a call. */
export function classify(description: Description): { kind: Kind; callable: boolean } {
  const { ecosystem, path, statedKind } = description;
  const signature = description.signature.slice(0, longestSignature);
  const kind = path ? ecosystem.kindOf(path, signature, statedKind) : (statedKind ?? "unknown");
  if (isCallableKind(kind)) return { kind, callable: true };
  const callable = valueKinds.has(kind) && hasFunctionType(signature);
  // People think of `const f = () => …` as a function, unless the index says that it is something else.
  const isFunction = callable && statedKind === undefined && (kind === "variable" || kind === "constant");
  return { kind: isFunction ? "function" : kind, callable };
}

/** All that can be said of a symbol, before a privacy policy has had its say. */
export interface SymbolFacts extends Naming, Prose {
  id: string;
  kind: Kind;
  /** The name is a module's or a package's, which most languages take from folders. */
  namedByPath: boolean;
  containerNamedByPath: boolean;
}

/** A namespace is named after a folder or a file, unless it is declared inside a source file. */
function isNamedByPath({ moduleExtension }: Ecosystem, path: SymbolPath): boolean {
  const inFile = moduleExtension !== undefined && path.slice(0, -1).some(({ name }) => moduleExtension.test(name));
  return path.at(-1)?.suffix === "namespace" && !inFile;
}

/** `knownKind` is from the stored analysis, which covers only what a document defines. */
export function factsOf(id: string, description: Description, knownKind: Kind = "unknown"): SymbolFacts {
  const { name, container, signature, documentation, ecosystem, path } = description;
  const kind = knownKind === "unknown" ? classify(description).kind : knownKind;
  const named = path?.filter(({ suffix }) => suffix !== "meta") ?? [];
  const parents = path?.at(-1)?.suffix === "meta" && !isModuleKind(kind) ? named : named.slice(0, -1);
  const namedByPath = path
    ? isModuleKind(kind) && (kind !== "namespace" || isNamedByPath(ecosystem, named))
    : isModuleKind(kind) || /^(\(module\)|module|package|mod) /.test(signature);
  const containerNamedByPath = isNamedByPath(ecosystem, parents);
  return { id, name, kind, container, signature, documentation, namedByPath, containerNamedByPath };
}

/** Describes a symbol from its information alone, as an index gives it for a symbol that is defined elsewhere. */
export function describeInformation(information: ScipSymbolInformation): SymbolFacts {
  const { id, package: spelled, descriptors } = parseSymbol(information.symbol);
  const { displayName, kind } = information;
  return factsOf(id, describe(spelled, descriptors, { displayName, kind, ...splitProse(information) }));
}

/** A name for a symbol that no index describes, such as `Cart.add`. An id that is not a global symbol is its own name. */
export function nameOfId(id: string): string {
  const { package: spelled, descriptors } = parseSymbol(id);
  const { path, name } = describe(spelled, descriptors, { signature: "", documentation: "", displayName: "", kind: 0 });
  if (path === undefined) return id;
  const owners = path.slice(0, -1).filter(({ suffix }) => suffix !== "namespace" && suffix !== "meta");
  return [...owners.map((owner) => owner.name), name].join(".");
}

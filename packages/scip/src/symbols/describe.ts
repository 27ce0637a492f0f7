import type { Descriptor } from "./grammar.ts";
import { isCallableKind, type Kind, kindFromScip } from "./kinds.ts";
import { hasFunctionType } from "./signature.ts";

/* Most indexers set no kind or display name. These functions work them out from descriptors and signature. */

const constructorNames = new Set(["<constructor>", ".ctor", ".cctor", "<init>", "__init__", "__construct"]);

export const sourceFileName = /\.(?:[cm]?[jt]sx?|vue|svelte|json)$/;

const modifiers =
  "(?:(?:pub(?:\\([\\w: ]+\\))?|public|private|protected|internal|friend|static|shared|final|abstract|sealed|" +
  "readonly|partial|implicit|lazy|override|export|declare|unsafe|new|open|data|mustinherit|notinheritable)\\s+)*";

/** Skips decorators, which stand on lines of their own. */
const typeKeyword = new RegExp(
  `^${modifiers}(?:const |case |record (?=struct))?(class|interface|struct|structure|trait|enum|type|record|` +
    "delegate|event|module|object|protocol|union)\\b(?: \\w+ (struct|interface)\\b)?",
  "im",
);

const typeKinds: Record<string, Kind> = {
  structure: "struct",
  union: "struct",
  record: "class",
  delegate: "type",
  protocol: "interface",
};

const termKinds: [RegExp, Kind][] = [
  [/^\(enum member\)|^case \w+( =|;|$)/, "enummember"],
  [new RegExp(`^\\(constant\\)|^${modifiers}const `, "i"), "constant"],
  [/^\(property\)|\{ (get|set|init);/, "property"],
  [new RegExp(`^${modifiers}(default )?(writeonly |readonly )?property `, "i"), "property"],
  [new RegExp(`^${modifiers}(case )?object \\w+$`), "object"],
  [/^\(method\)/, "method"],
];

interface Classification {
  kind: Kind;
  /** Whether a reference to the symbol can be a call. */
  callable: boolean;
}

export function classify(
  descriptors: readonly Descriptor[] | undefined,
  scipKind: number,
  wholeSignature: string,
): Classification {
  const signature = wholeSignature.slice(0, 2000);
  const stated = kindFromScip(scipKind);
  // rust-analyzer 1.85 reports `impl Foo` as an alias whose signature is that of Foo.
  const refined = stated === "type" && descriptors?.at(-1)?.suffix === "type" ? typeKind(signature) : undefined;
  const settled = refined ?? stated ?? deriveKind(descriptors, signature) ?? "unknown";
  if (isCallableKind(settled)) return { kind: settled, callable: true };
  const holdsValue = ["variable", "constant", "property", "field"].includes(settled);
  const callable = holdsValue && hasFunctionType(signature);
  const isFunction = callable && stated === undefined && (settled === "variable" || settled === "constant");
  return { kind: isFunction ? "function" : settled, callable };
}

function deriveKind(descriptors: readonly Descriptor[] | undefined, signature: string): Kind | undefined {
  const last = descriptors?.at(-1);
  if (last === undefined) return undefined;
  const parent = descriptors?.at(-2)?.suffix;
  const member = parent === "type" || parent === "term" || parent === "meta";
  switch (last.suffix) {
    case "parameter":
      return signature.startsWith("(property)") ? "property" : "parameter";
    case "typeParameter":
      return "typeparameter";
    case "macro":
      return "macro";
    case "namespace":
      if (signature.startsWith("package ")) return "package";
      return sourceFileName.test(last.name) || /^(mod|pub mod|extern crate)/.test(signature) ? "module" : "namespace";
    case "method":
      if (member && constructorNames.has(last.name)) return "constructor";
      if (/^<[gs]et>/.test(last.name) || /^@(\w+\.)?(cached_)?property\n/.test(signature)) return "property";
      return member ? "method" : "function";
    case "type":
      return typeKind(signature) ?? "class";
    default:
      if (last.suffix === "meta" && last.name === "__init__") return "module";
      return termKinds.find(([pattern]) => pattern.test(signature))?.[1] ?? (member ? "field" : "variable");
  }
}

function typeKind(signature: string): Kind | undefined {
  const match = typeKeyword.exec(signature);
  const word = (match?.[2] ?? match?.[1])?.toLowerCase();
  return word === undefined ? undefined : (typeKinds[word] ?? (word as Kind));
}

export interface Naming {
  name: string;
  /** The name of what the symbol is declared in, or empty. */
  container: string;
}

/** `text` is the symbol, or its descriptors: a symbol that fails the grammar is named after its last word. */
export function nameOf(
  text: string,
  descriptors: readonly Descriptor[] | undefined,
  displayName: string,
  signature: string,
): Naming {
  const last = descriptors?.at(-1);
  if (descriptors === undefined || last === undefined) {
    return { name: displayName || (text.split(/[^\p{L}\p{N}_$]+/u).findLast(Boolean) ?? text), container: "" };
  }
  const parents = descriptors.slice(0, -1).filter((parent) => parent.suffix !== "meta");
  if (last.suffix === "meta" && last.name === "__init__" && parents.length > 0) {
    return { name: displayName || (parents.at(-1) as Descriptor).name, container: parents.at(-2)?.name ?? "" };
  }
  // A constructor's `private x` declares a property of the class.
  const parent = parents.at(last.suffix === "parameter" && signature.startsWith("(property)") ? -2 : -1);
  return { name: displayName || plainName(last, signature), container: parent ? plainName(parent, "") : "" };
}

/** Takes out the descriptors that some indexers put between a symbol and what it is declared in. */
export function withoutDetours(descriptors: Descriptor[], spelledPackage: string): Descriptor[] {
  const last = descriptors.at(-1) as Descriptor;
  const parent = descriptors.at(-2);
  // scip-python defines an annotated module variable as `g.g.`.
  if (spelledPackage.startsWith("scip-python ") && parent?.suffix === "term" && parent.name === last.name) {
    return descriptors.slice(0, -1);
  }
  if (!isRust(spelledPackage) || parent === undefined) return descriptors;
  // A method of a trait's implementation is `impl#[Type][Trait]name().`, or in older versions `Type#Trait#name().`.
  const block = descriptors.findIndex(({ name, suffix }) => name === "impl" && suffix === "type");
  const implementer = block < 0 ? undefined : descriptors[block + 1];
  if (implementer?.suffix === "typeParameter" && parent.suffix === "typeParameter" && last.suffix !== "typeParameter") {
    return [...descriptors.slice(0, block), { name: implementer.name, suffix: "type" }, last];
  }
  const inTraitBlock = parent.suffix === "type" && descriptors.at(-3)?.suffix === "type";
  return inTraitBlock && (last.suffix === "method" || last.suffix === "typeParameter")
    ? descriptors.toSpliced(-2, 1)
    : descriptors;
}

export function isRust(spelledPackage: string): boolean {
  return spelledPackage.startsWith("rust-analyzer ");
}

function plainName({ name, suffix }: Descriptor, signature: string): string {
  if (suffix === "method") {
    return name === "<constructor>" || name === ".ctor" || name === "<init>"
      ? "constructor"
      : name.replace(/^<[gs]et>(?=.)/, "");
  }
  // Go spells a package as its import path, and Rust every crate as `crate`.
  const stated = suffix === "namespace" ? /^(?:package|extern crate) (\w+)$/.exec(signature)?.[1] : undefined;
  if (suffix !== "meta") return stated ?? unquoted(name);
  // scip-typescript numbers the properties of object literals: `next0`, `next1`.
  const declared = /^\(\w+\) ([^:(<]+)/.exec(signature)?.[1];
  return unquoted(declared !== undefined && name.startsWith(declared) ? declared : name);
}

/** TypeScript keeps the quotes of a name that was written as a string. */
function unquoted(name: string): string {
  return name.length > 2 && /^["']/.test(name) && name.at(-1) === name[0] ? name.slice(1, -1) : name;
}

/** A local has no descriptors, so only its signature can name it. */
export function nameOfLocal(signature: string): string | undefined {
  return /^(?:\([\w ]+\) |(?:var|let|const|val|def|function|class|type|interface) )?([\p{L}\p{N}_$]+)(?=[:(<]|$)/u.exec(
    signature,
  )?.[1];
}

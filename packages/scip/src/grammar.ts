export type Suffix = "namespace" | "type" | "term" | "method" | "typeParameter" | "parameter" | "meta" | "macro";

export interface Descriptor {
  name: string;
  suffix: Suffix;
  /** Methods only. */
  disambiguator?: string;
}

/** A global symbol's three pieces, spelled as in the symbol, so that joining them with spaces gives it back. */
export interface SymbolPieces {
  /** Scheme, manager and name. */
  package: string;
  version: string;
  descriptors: string;
}

export function isLocalSymbol(symbol: string): boolean {
  return symbol.startsWith("local ");
}

/** Where the field that starts at `from` ends, or -1. A doubled space belongs to the field. */
function fieldEnd(text: string, from: number): number {
  let end = text.indexOf(" ", from);
  while (end >= 0 && text.charCodeAt(end + 1) === 0x20) end = text.indexOf(" ", end + 2);
  return end > from ? end : -1;
}

/** Returns nothing for a local symbol, and for one that lacks the four fields before its descriptors. */
export function splitSymbol(symbol: string): SymbolPieces | undefined {
  if (isLocalSymbol(symbol)) return undefined;
  let packageEnd = -1;
  for (let field = 0; field < 3; field++) {
    packageEnd = fieldEnd(symbol, packageEnd + 1);
    if (packageEnd < 0) return undefined;
  }
  const versionEnd = fieldEnd(symbol, packageEnd + 1);
  if (versionEnd < 0 || versionEnd === symbol.length - 1) return undefined;
  return {
    package: symbol.slice(0, packageEnd),
    version: symbol.slice(packageEnd + 1, versionEnd),
    descriptors: symbol.slice(versionEnd + 1),
  };
}

/** The fields of `SymbolPieces.package`, still in their symbol spelling. */
export function splitPackage(spelled: string): { scheme: string; manager: string; name: string } {
  const schemeEnd = fieldEnd(spelled, 0);
  const managerEnd = fieldEnd(spelled, schemeEnd + 1);
  return {
    scheme: spelled.slice(0, schemeEnd),
    manager: spelled.slice(schemeEnd + 1, managerEnd),
    name: spelled.slice(managerEnd + 1),
  };
}

/** A name as a descriptor spells it: between backticks, unless it is a plain word. */
export function quoteName(name: string): string {
  return /^[\w$+-]+$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;
}

/** What a field's spelling stands for. */
export function unescapeField(field: string): string {
  return field === "." ? "" : field.replaceAll("  ", " ");
}

/** A version as people read it. Nothing if the symbol has only the placeholder. */
export function shownVersion(spelled: string | undefined): string | undefined {
  return (spelled && unescapeField(spelled)) || undefined;
}

const suffixes: Record<string, Suffix> = { "/": "namespace", "#": "type", ".": "term", ":": "meta", "!": "macro" };

const endsName = new Uint8Array(128);
for (const character of "/#.:!()[]` ") endsName[character.charCodeAt(0)] = 1;

/** Where the name that starts at `from` ends, or -1. Unquoted names may hold more than the grammar's ASCII set. */
function nameEnd(text: string, from: number): number {
  if (text[from] === "`") {
    let end = text.indexOf("`", from + 1);
    while (end >= 0 && text[end + 1] === "`") end = text.indexOf("`", end + 2);
    return end > from + 1 ? end + 1 : -1;
  }
  let end = from;
  for (; end < text.length; end++) {
    const code = text.charCodeAt(end);
    if (code < 128 && endsName[code] === 1) break;
  }
  return end > from ? end : -1;
}

function nameBetween(text: string, from: number, end: number): string {
  if (text[from] !== "`") return text.slice(from, end);
  const name = text.slice(from + 1, end - 1);
  return name.includes("`") ? name.replaceAll("``", "`") : name;
}

/** Returns nothing if the text fails the grammar. */
export function parseDescriptors(text: string): Descriptor[] | undefined {
  const descriptors: Descriptor[] = [];
  for (let at = 0; at < text.length; ) {
    const opening = text[at];
    const bracketed = opening === "(" || opening === "[";
    const from = bracketed ? at + 1 : at;
    const end = nameEnd(text, from);
    if (end < 0) return undefined;
    const name = nameBetween(text, from, end);
    const closing = text[end] ?? "";
    at = end + 1;
    if (bracketed) {
      if (closing !== (opening === "(" ? ")" : "]")) return undefined;
      descriptors.push({ name, suffix: opening === "(" ? "parameter" : "typeParameter" });
    } else if (closing === "(") {
      const close = text.indexOf(")", at);
      if (close < 0 || text[close + 1] !== ".") return undefined;
      descriptors.push({ name, suffix: "method", disambiguator: text.slice(at, close) });
      at = close + 2;
    } else {
      const suffix = suffixes[closing];
      if (suffix === undefined) return undefined;
      descriptors.push({ name, suffix });
    }
  }
  return descriptors.length > 0 ? descriptors : undefined;
}

/** A symbol in the pieces that documents keep. A local or opaque one has an empty package, and is all descriptors. */
export interface ParsedSymbol extends SymbolPieces {
  id: string;
  /** Manager and name. */
  packageId: string;
}

export function parseSymbol(id: string): ParsedSymbol {
  const pieces = splitSymbol(id);
  if (pieces === undefined) return { id, package: "", packageId: "", version: "", descriptors: id };
  return { id, ...pieces, packageId: packageId(pieces.package) };
}

/** Manager and name, without the scheme, so that a package keeps its id when an indexer renames itself. */
export function packageId(spelled: string): string {
  const { manager, name } = splitPackage(spelled);
  return `${manager} ${name}`;
}

/** The manager with which a package's id starts. */
export function managerOf(id: string): string {
  return id.slice(0, id.indexOf(" "));
}

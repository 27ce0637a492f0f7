/** The kinds that the API reports. Stored documents refer to them by position, so new ones go at the end. */
export const kinds = [
  "unknown",
  "module",
  "namespace",
  "package",
  "class",
  "interface",
  "struct",
  "trait",
  "enum",
  "type",
  "object",
  "function",
  "method",
  "constructor",
  "macro",
  "property",
  "field",
  "event",
  "enummember",
  "constant",
  "variable",
  "parameter",
  "typeparameter",
] as const;

export type Kind = (typeof kinds)[number];

export const kindCodes = Object.fromEntries(kinds.map((kind, code) => [kind, code])) as Record<Kind, number>;

/** SymbolInformation.Kind has some eighty values, many of them one language's word for a common thing. */
const scipKinds: [Kind, number[]][] = [
  ["module", [16, 29, 64]],
  ["namespace", [30]],
  ["package", [35, 36]],
  ["class", [7, 62, 63, 75, 84]],
  ["interface", [21, 42, 86]],
  ["struct", [28, 46, 49, 59]],
  ["trait", [53, 56, 85]],
  ["enum", [11]],
  ["type", [3, 10, 54, 55, 57, 73]],
  ["object", [20, 33]],
  ["function", [17, 34, 40, 65]],
  ["method", [26, 47, 66, 67, 68, 69, 70, 71, 74, 76, 80]],
  ["constructor", [9]],
  ["macro", [4, 25, 43]],
  ["property", [18, 22, 41, 45, 72, 81]],
  ["field", [15, 77, 79]],
  ["event", [13, 78]],
  ["enummember", [12]],
  ["constant", [8]],
  ["variable", [60, 61, 82]],
  ["parameter", [27, 37, 38, 44, 52]],
  ["typeparameter", [58]],
];

const kindByScipValue = new Map(scipKinds.flatMap(([kind, values]) => values.map((value) => [value, kind] as const)));

export function kindFromScip(value: number): Kind | undefined {
  return kindByScipValue.get(value);
}

export function isCallableKind(kind: Kind): boolean {
  return kind === "function" || kind === "method" || kind === "constructor";
}

export function isParameterKind(kind: Kind): boolean {
  return kind === "parameter" || kind === "typeparameter";
}

export function isModuleKind(kind: Kind): boolean {
  return kind === "module" || kind === "namespace" || kind === "package";
}

const typeKinds = new Set<Kind>(["class", "interface", "struct", "trait", "enum", "type"]);

export const isTypeKind = (kind: Kind): boolean => typeKinds.has(kind);

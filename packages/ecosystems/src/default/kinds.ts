import type { Kind } from "../kinds.ts";
import { lastOf, type SymbolPath } from "../rules/naming.ts";

/* Most indexers state no kind, so it is worked out from the descriptors and from keywords that many languages share. */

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

/** The kind that a type's signature declares, such as `struct` for `pub struct Circle`. */
export function typeKind(signature: string): Kind | undefined {
  const match = typeKeyword.exec(signature);
  const word = (match?.[2] ?? match?.[1])?.toLowerCase();
  return word === undefined ? undefined : (typeKinds[word] ?? (word as Kind));
}

/** Whether the symbol is declared inside a type or a value, and not at the top of a module. */
export function isMember(path: SymbolPath): boolean {
  const parent = path.at(-2)?.suffix;
  return parent === "type" || parent === "term" || parent === "meta";
}

/** Constructors as .NET, the JVM and PHP name them. */
const constructorNames = new Set([".ctor", ".cctor", "<init>", "__construct"]);

export function kindByShape(path: SymbolPath, signature: string): Kind {
  const last = lastOf(path);
  switch (last.suffix) {
    case "parameter":
      return "parameter";
    case "typeParameter":
      return "typeparameter";
    case "macro":
      return "macro";
    case "namespace":
      if (signature.startsWith("package ")) return "package";
      return /^(pub )?mod/.test(signature) ? "module" : "namespace";
    case "method":
      if (!isMember(path)) return "function";
      return constructorNames.has(last.name) ? "constructor" : "method";
    case "type":
      return typeKind(signature) ?? "class";
    default:
      return termKinds.find(([pattern]) => pattern.test(signature))?.[1] ?? (isMember(path) ? "field" : "variable");
  }
}

/** Whether a variable's or property's signature gives it a function's type. */
export function hasFunctionType(signature: string): boolean {
  if (/^(var |const |struct field )?\w+ func\(|\b(Func<|Action[< ])[^=(]*$/.test(signature)) return true;
  const colon = signature.indexOf(": ");
  return colon >= 0 && isFunctionType(signature.slice(colon + 2), 0);
}

function isFunctionType(type: string, nesting: number): boolean {
  if (/^(\{ (new )?[<(]|new [<(]|<|(unsafe )?fn\(|Callable\[|[\w.]+ => )/.test(type)) return true;
  if (!type.startsWith("(") || nesting > 2) return false;
  let end = 0;
  for (let depth = 0; end < type.length; end++) {
    if (type[end] === "(") depth++;
    else if (type[end] === ")" && --depth === 0) break;
  }
  const after = type.slice(end + 1);
  return /^ [=-]>/.test(after) || (!after.startsWith("[") && isFunctionType(type.slice(1, end), nesting + 1));
}

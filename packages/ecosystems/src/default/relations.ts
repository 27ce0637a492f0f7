import { isDefinition, isShared, symbolAt } from "@scipfed/scip/symbols";
import { isCallableKind } from "../kinds.ts";
import { descriptorsAt, type UnnamedUse, type Unreferenced } from "../rules/relations.ts";

/** Whether a type has a `main` method. Its members' definitions follow its own. */
function holdsMain({ document, at }: Unreferenced): boolean {
  const own = descriptorsAt(document, at);
  for (let other = at + 1; own.endsWith("#") && other < document.occurrences.count; other++) {
    if (!isDefinition(document, other) || !isShared(document, symbolAt(document, other))) continue;
    const member = descriptorsAt(document, other);
    if (!member.startsWith(own)) break;
    if (/^[mM]ain\(/.test(member.slice(own.length))) return true;
  }
  return false;
}

export function isMain(definition: Unreferenced): boolean {
  const { name, kind } = definition;
  return isCallableKind(kind) ? name === "main" || name === "Main" : holdsMain(definition);
}

/** Constructors and destructors run for subclasses and frameworks that never name them, and operators have no name. */
export function commonUnnamedUse(definition: Unreferenced): UnnamedUse | undefined {
  if (isMain(definition)) return "entry_point";
  const { name, kind } = definition;
  const isSpecial = kind === "constructor" || (isCallableKind(kind) && /^(~|__|op_|operator\b)/.test(name));
  return isSpecial ? "implicit" : undefined;
}

const maxDecorations = 16;

/** The descriptors of the references between the start of a definition and its name, where decorators stand. */
export function referencesBeforeName({ document, at }: Unreferenced): string[] {
  const range = document.enclosing.get(at);
  const { line, col } = document.occurrences;
  const found: string[] = [];
  for (let other = at - 1; range && other >= Math.max(0, at - maxDecorations); other--) {
    if (((line[other] as number) - range.line || (col[other] as number) - range.col) < 0) break;
    const isTheName = line[other] === line[at] && col[other] === col[at];
    if (!isTheName && !isDefinition(document, other)) found.push(descriptorsAt(document, other));
  }
  return found;
}

/** The last name of each decorator or annotation that a signature starts with: `route` for `@app.route("/")`. */
export function decoratorsIn(signature: string): string[] {
  return Array.from(signature.matchAll(/^@([\w.]+)/gm), ([, path = ""]) => path.slice(path.lastIndexOf(".") + 1));
}

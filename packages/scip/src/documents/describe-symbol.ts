import { isRust, type Naming, nameOf, nameOfLocal, withoutDetours } from "../symbols/describe.ts";
import { type Descriptor, parseDescriptors } from "../symbols/grammar.ts";
import { type Prose, splitProse } from "../symbols/signature.ts";
import { type Detail, informationOf, LOCAL, type Structure } from "./document.ts";

export interface Description extends Naming, Prose {
  /** The way from the package to the symbol, which may be shorter than the symbol spells it. */
  descriptors: Descriptor[] | undefined;
  /** SymbolInformation.Kind, or 0. */
  scipKind: number;
}

const scipTypeKind = 54;

/** Everything that a document says about one symbol. Of several entries, the first that has a field gives it. */
export function describeSymbol(structure: Structure, detail: Detail, symbol: number): Description {
  let signature = "";
  let documentation = "";
  let displayName = "";
  let scipKind = 0;
  for (const information of informationOf(detail, symbol)) {
    const prose = splitProse(information);
    signature ||= prose.signature;
    documentation ||= prose.documentation;
    displayName ||= information.displayName;
    scipKind ||= information.kind;
  }
  const text = structure.symbols[symbol] as string;
  const packageNumber = structure.symbolPackages[symbol] as number;
  const spelledPackage = structure.packages[packageNumber] ?? "";
  const parsed = packageNumber >= 0 ? parseDescriptors(text) : undefined;
  const descriptors = parsed && withoutDetours(parsed, spelledPackage);
  // A type of which nothing more is known counts as a class, but Rust has none.
  if (isRust(spelledPackage) && parsed?.at(-1)?.suffix === "type") scipKind ||= scipTypeKind;
  if (packageNumber === LOCAL) displayName ||= nameOfLocal(signature) ?? text;
  const { name, container } = nameOf(text, descriptors, displayName, signature);
  return { name, container, signature, documentation, descriptors, scipKind };
}

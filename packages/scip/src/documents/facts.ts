import type { ScipSymbolInformation } from "../format/messages.ts";
import { classify, nameOf, sourceFileName } from "../symbols/describe.ts";
import { type Descriptor, parseDescriptors } from "../symbols/grammar.ts";
import { isModuleKind, type Kind } from "../symbols/kinds.ts";
import { parseSymbol } from "../symbols/parse-symbol.ts";
import { splitProse } from "../symbols/signature.ts";
import type { Description } from "./describe-symbol.ts";

/** All that can be said of a symbol, before a privacy policy has had its say. */
export interface SymbolFacts {
  id: string;
  name: string;
  kind: Kind;
  container: string;
  signature: string;
  documentation: string;
  /** The name is a module's or a package's, which most languages take from folders. */
  namedByPath: boolean;
  containerNamedByPath: boolean;
}

/** A namespace that is declared inside a source file has a name of its own. */
function endsInPath(descriptors: readonly Descriptor[]): boolean {
  const inFile = descriptors.slice(0, -1).some(({ name }) => sourceFileName.test(name));
  return descriptors.at(-1)?.suffix === "namespace" && !inFile;
}

/** `knownKind` is from the analysis, which covers only what a document defines. */
export function factsOf(id: string, description: Description, knownKind: Kind = "unknown"): SymbolFacts {
  const { name, container, signature, documentation, descriptors, scipKind } = description;
  const kind = knownKind === "unknown" ? classify(descriptors, scipKind, signature).kind : knownKind;
  const named = descriptors?.filter(({ suffix }) => suffix !== "meta") ?? [];
  const parents = descriptors?.at(-1)?.suffix === "meta" && !isModuleKind(kind) ? named : named.slice(0, -1);
  const namedByPath = descriptors
    ? isModuleKind(kind) && (kind !== "namespace" || endsInPath(named))
    : isModuleKind(kind) || /^(\(module\)|module|package|mod) /.test(signature);
  return {
    id,
    name,
    kind,
    container,
    signature,
    documentation,
    namedByPath,
    containerNamedByPath: endsInPath(parents),
  };
}

/** For an entry that is read outside its document. */
export function describeInformation(information: ScipSymbolInformation): SymbolFacts {
  const { id, package: spelled, descriptors: text } = parseSymbol(information.symbol);
  const descriptors = spelled === "" ? undefined : parseDescriptors(text);
  const prose = splitProse(information);
  const naming = nameOf(text, descriptors, information.displayName, prose.signature);
  return factsOf(id, { ...naming, ...prose, descriptors, scipKind: information.kind });
}

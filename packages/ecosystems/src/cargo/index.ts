import { type Descriptor, PositionEncoding } from "@scipfed/scip/symbols";
import { defaultEcosystem, namingByPath, plainName } from "../default/index.ts";
import { kindByShape, typeKind } from "../default/kinds.ts";
import type { Ecosystem } from "../ecosystem.ts";
import type { Kind } from "../kinds.ts";
import { lastOf, type SymbolPath } from "../rules/naming.ts";
import { definedUnseen, definesApart, impliedImplementations, withSupertraits } from "./relations.ts";
import { definesTest } from "./tests.ts";

/**
 * A method in a trait's implementation is `impl#[Type][Trait]name().`, or in older indexes `Type#Trait#name().`.
 * Both become `Type#name().`.
 */
function withoutImplBlock(path: SymbolPath): SymbolPath {
  const last = lastOf(path);
  const parent = path.at(-2);
  if (parent === undefined) return path;
  const block = path.findIndex(({ name, suffix }) => name === "impl" && suffix === "type");
  const implementer = block < 0 ? undefined : path[block + 1];
  if (implementer?.suffix === "typeParameter" && parent.suffix === "typeParameter" && last.suffix !== "typeParameter") {
    return [...path.slice(0, block), { name: implementer.name, suffix: "type" }, last];
  }
  const inTraitBlock = parent.suffix === "type" && path.at(-3)?.suffix === "type";
  return inTraitBlock && (last.suffix === "method" || last.suffix === "typeParameter") ? path.toSpliced(-2, 1) : path;
}

/** Every crate's root is spelled `crate/`, and only its signature has the crate's name. */
function nameOf(descriptor: Descriptor, signature: string): string {
  const crate = descriptor.suffix === "namespace" ? /^extern crate (\w+)$/.exec(signature)?.[1] : undefined;
  return crate ?? plainName(descriptor, signature);
}

function kindOfItem(path: SymbolPath, signature: string, stated: Kind | undefined): Kind {
  const { suffix } = lastOf(path);
  // Rust has no classes. And rust-analyzer 1.85 reports `impl Foo` as an alias whose signature is that of Foo.
  if (suffix === "type" && (stated ?? "type") === "type") return typeKind(signature) ?? "type";
  if (stated !== undefined) return stated;
  return suffix === "namespace" && signature.startsWith("extern crate") ? "module" : kindByShape(path, signature);
}

/** Rust, as rust-analyzer indexes it. */
export const cargo: Ecosystem = {
  ...defaultEcosystem,
  name: "cargo",
  managers: ["cargo"],
  schemes: ["rust-analyzer"],
  languages: ["rust"],

  pathOf: withoutImplBlock,
  namingOf: (path, signature) => namingByPath(path, signature, nameOf),
  kindOf: kindOfItem,

  definesTest,
  definedUnseen,
  definesApart,
  impliedImplementations,
  reviseRelationships: withSupertraits,

  positionEncoding: PositionEncoding.utf8,
};

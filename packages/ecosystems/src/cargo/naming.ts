import type { Descriptor } from "@scipfed/scip/symbols";
import { kindByShape, typeKind } from "../default/kinds.ts";
import { addressByPath, defaultNaming, namingByPath, plainName } from "../default/naming.ts";
import type { Kind } from "../kinds.ts";
import { withoutTypeArguments } from "../names/typed-name.ts";
import { type Address, lastOf, type NamingRules, type SymbolPath } from "../rules/naming.ts";

/** The name in a type as an `impl` block writes it: `Map` for `&'a mut map::Map<K, V>`. A tuple or a slice has none. */
function typeNameOf(written: string): string {
  const type = withoutTypeArguments(written).replace(/^(?:&(?:'\w+ )?|\*const |\*?mut |dyn )+/, "");
  const path = /^[\p{L}\p{N}_:]+(?=$| \+)/u.exec(type)?.[0];
  return path?.slice(path.lastIndexOf(":") + 1) || written;
}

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
    return [...path.slice(0, block), { name: typeNameOf(implementer.name), suffix: "type" }, last];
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

/**
 * An `impl` block may lie in any module of the crate, so every member is also written without one. A member of a trait's
 * implementation is written after its type, after the trait, or after both.
 */
function addressesOf(crate: string, descriptors: SymbolPath): Address[] {
  const path = withoutImplBlock(descriptors);
  const own = addressByPath(crate, path);
  if (own.owners.length === 0) return [own];
  const addresses = [own, { ...own, modules: [] }];
  const trait = descriptors.at(-2);
  if (path === descriptors || trait === undefined || trait.suffix !== descriptors.at(-3)?.suffix) return addresses;
  return [...addresses, { ...own, owners: [...own.owners, typeNameOf(trait.name)], throughTrait: true }];
}

export const cargoNaming: NamingRules = {
  ...defaultNaming,
  pathOf: withoutImplBlock,
  namingOf: (path, signature) => namingByPath(path, signature, nameOf),
  addressesOf,
  kindOf: kindOfItem,
};

import type { ParsedSymbol } from "@scipfed/scip/symbols";
import { best, linkNameOf } from "../default/matching.ts";
import type { Library, MatchingRules, Spelling } from "../rules/matching.ts";

const crateRoot = "crate/";

/** Every target of a package defines `crate/`, and other crates can only mean the library's. */
function chooseLibraryRoot(descriptors: string, paths: readonly string[]): readonly string[] | undefined {
  if (descriptors !== crateRoot) return undefined;
  const otherTarget = /(^|\/)(build|main)\.rs$|(^|\/)(tests|benches|examples|bin)\/[^/]+$/;
  const usual = paths.filter((path) => /(^|\/)lib\.rs$/.test(path));
  return usual.length > 0 ? usual : best(paths, (path) => !otherTarget.test(path));
}

/** A module of the library may have such a name too, and then it is part of the symbol. */
function isInProgram(descriptors: string, path: string): boolean {
  const [, folder, file] =
    /(?:^|\/)(?:(examples|benches|tests|bin)\/[^/]+(?:\/main)?|(build|main))\.rs$/.exec(path) ?? [];
  const name = folder ?? file;
  return name !== undefined && !`/${descriptors}`.includes(`/${name}/`);
}

/** The type that an item is a member of, such as `de/Error#` for `de/Error#custom().`. */
function owningTypeOf(descriptors: string): string | undefined {
  const end = descriptors.indexOf("#") + 1;
  if (end === 0 || end === descriptors.length) return undefined;
  const implementer = /^(.*)\bimpl#\[`?(\w+)/.exec(descriptors.slice(0, end + 200));
  return implementer ? `${implementer[1]}${implementer[2]}#` : descriptors.slice(0, end);
}

/** Crates that are split from one another commonly keep its first word, as `rand` and `rand_core` do. */
const familyOf = ({ packageId }: Spelling): string | undefined => packageId.split(/[ _-]/)[1];

/**
 * An index does not record re-exports. An item that left a crate is taken to be the one of its path in a crate that the
 * old one uses, and that is sure if the two are of one family or the old one names the item.
 */
async function followMove(
  used: ParsedSymbol,
  from: Pick<Library, "withIdentityOf" | "referrers">,
  version: string,
  to: Spelling,
): Promise<"sure" | "unsure" | undefined> {
  if (used.descriptors === crateRoot) return undefined;
  const owner = owningTypeOf(used.descriptors);
  if (owner && (await from.withIdentityOf({ ...used, descriptors: owner })).length > 0) return undefined;
  if (familyOf(used) === familyOf(to)) return "sure";
  if ((await from.referrers({ ...to, descriptors: owner ?? used.descriptors })).length > 0) return "sure";
  // Within one version nothing moves, and the item is missing because of a macro or a feature.
  return version === used.version ? undefined : "unsure";
}

/** The second mark names no crate, so that it leads from an item to the users of the crate that it has left. */
const marksOf = ({ descriptors }: Spelling, home: string): string[] => [
  `${home} ${linkNameOf(descriptors)}`,
  ...(descriptors === crateRoot ? [] : [`cargo * ${descriptors}`]),
];

export const cargoMatching: Partial<MatchingRules> = {
  isStandard: ({ packageId }) => /^cargo (core|alloc|std|proc_macro)$/.test(packageId),
  chooseFiles: chooseLibraryRoot,
  isInProgram,
  followMove,
  marksOf,
  marksLeadingTo: marksOf,
};

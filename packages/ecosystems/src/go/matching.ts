import type { Declared, MatchingRules, Question, Respelled } from "../rules/matching.ts";

/** scip-go spells an interface's method `Value#Type.` where it is declared, and `Value#Type().` in other modules. */
function otherSpelling(descriptors: string): string | undefined {
  const [, member, parentheses] = /^(.*#[^#.()/]+)(\(\))?\.$/.exec(descriptors.slice(0, 2000)) ?? [];
  return member && `${member}${parentheses ? "" : "()"}.`;
}

async function chooseMethod<T extends Declared>({ used, library }: Question<T>): Promise<Respelled<T> | undefined> {
  const descriptors = otherSpelling(used.descriptors);
  const found = descriptors === undefined ? [] : await library.withIdentityOf({ ...used, descriptors });
  const chosen = found.filter((each) => each.descriptors === descriptors);
  return chosen.length > 0 ? { rule: "interface_method", chosen } : undefined;
}

/** A checkout that has no tag is named by its commit, and its users by a pseudo-version that ends in that commit. */
function isVersion(used: string, provided: string): boolean {
  const commitOf = (version: string): string | undefined =>
    /^(?:v.*\d{14}-)?([\da-f]{12})[\da-f]*(?:\+incompatible)?$/.exec(version)?.[1];
  return used === provided || (commitOf(used) !== undefined && commitOf(used) === commitOf(provided));
}

export const goMatching: Partial<MatchingRules> = {
  isStandard: ({ packageId }) => packageId === "gomod github.com/golang/go/src",
  isVersion,
  respell: chooseMethod,
  otherSpellings: (descriptors) => [otherSpelling(descriptors) ?? []].flat(),
};

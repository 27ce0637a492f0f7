import type { MatchingRules, Recorded } from "../rules/matching.ts";
import { fileSegmentsOf, identityOfDeclaration, isInDeclarationFile } from "./files.ts";
import { isInDefaultExport, isTopLevelValue, isUnnamedDefault, lostNames, marksLeadingTo, marksOf } from "./marks.ts";
import { respell, spellsOwnAsDefined } from "./respell.ts";
import { classOf, describedBy, describes, isTypesPackage, linkName, memberOf, topLevelOf } from "./symbols.ts";

/** A top-level declaration may be exported under other names. A default export is imported by its module's name alone. */
function otherNames(descriptors: string, recorded: Recorded | undefined): string[] | undefined {
  if (memberOf(descriptors).length > 1) return [];
  const exported = (recorded?.exported_as ?? []).map((name) => name.split(/[#.]/).at(-1) as string);
  const [file = "", folder] = fileSegmentsOf(descriptors).reverse();
  if (exported.includes("default") || (file === "index" && folder === undefined)) return undefined;
  return [...exported, file === "index" ? (folder as string) : file];
}

export const npmMatching: Partial<MatchingRules> = {
  identityOf: identityOfDeclaration,
  linkName,
  describes,
  describedBy,
  isStandard: ({ packageId, descriptors }) => packageId === "npm typescript" && descriptors.startsWith("lib/`lib."),
  respell,
  spellsOwnAsDefined,
  topLevelOf,
  otherNames,
  mayBeCopy: isInDeclarationFile,
  classOf,
  marksOf,
  marksLeadingTo,
  mayBeRespelled: isInDeclarationFile,
  lostNames,
  mayBeLost: isTopLevelValue,
  mayBeRenamed: (used, document, symbol) =>
    !isUnnamedDefault(linkName(used.descriptors)) || isInDefaultExport(document, symbol),
  whyUnresolved(used) {
    if (isTypesPackage(used)) return "types_only";
    return isUnnamedDefault(linkName(used.descriptors)) ? "export_names" : undefined;
  },
};

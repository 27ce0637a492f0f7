import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { mavenCalls } from "./calls.ts";
import { mavenChanges } from "./changes.ts";
import { mavenMatching } from "./matching.ts";
import { mavenNaming } from "./naming.ts";
import { unnamedUseOf, withoutInverses } from "./relations.ts";

/** Java, Scala and Kotlin, as scip-java indexes them. Scala can call a method without parentheses. */
export const maven: Ecosystem = {
  ...defaultEcosystem,
  ...mavenMatching,
  name: "maven",
  managers: ["maven"],
  schemes: ["semanticdb", "scip-java"],
  languages: ["java", "scala", "kotlin"],
  expandsTabsIn: ["java"],

  ...mavenNaming,

  reviseRelationships: withoutInverses,
  unnamedUseOf,

  ...mavenCalls,
  ...mavenChanges,
};

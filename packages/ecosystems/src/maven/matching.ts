import { linkNameOf, maxCandidates } from "../default/matching.ts";
import type { Declared, MatchingRules, Question, Respelled } from "../rules/matching.ts";
import { longestSignature } from "../rules/text.ts";

/*
 * scip-java numbers a method's overloads in source order: `format().`, `format(+1).` and so on. One overload that is
 * added above the others gives them all new numbers, so across versions a number says nothing.
 */

const overloadNumber = /\((\+\d+)?\)\.$/;
const constructorEnding = /(?<=#)`<init>`\((\+\d+)?\)\.$/;

const firstOverload = (descriptors: string): string => descriptors.replace(overloadNumber, "().");

function classOf(descriptors: string): string | undefined {
  return descriptors.endsWith(").") && descriptors.includes("#`<init>`(") && constructorEnding.test(descriptors)
    ? descriptors.replace(constructorEnding, "")
    : undefined;
}

const linkName = (descriptors: string): string => linkNameOf(classOf(descriptors) ?? descriptors);

/** What stands between the commas of the list that `text` starts with. Nothing if the list does not end. */
function listItems(text: string, nesting: string): string[] | undefined {
  const items: string[] = [];
  for (let at = 1, start = 1, depth = 0; at < text.length; at++) {
    const character = text[at] as string;
    if (depth === 0 && (character === "," || character === ")")) {
      items.push(text.slice(start, at).trim());
      if (character === ")") return items.filter(Boolean);
      start = at + 1;
    } else if (nesting.includes(character)) depth += nesting.indexOf(character) % 2 === 0 ? 1 : -1;
  }
  return undefined;
}

const literalsAndComments = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\/\/.*|\/\*[\s\S]*?\*\//g;

/** The types of a method's parameters. Their names and annotations may change without making it another overload. */
export function parameterTypes(signature: string): string[] | undefined {
  const plain = signature
    .slice(0, longestSignature)
    .replace(literalsAndComments, "")
    .replace(/@[\w.]+(\([^)]*\))?|\bfinal\b/g, "");
  const parameters = plain.includes("(") ? listItems(plain.slice(plain.indexOf("(")), "()<>[]") : undefined;
  // Scala and Kotlin put the name first, and Java puts it last.
  const typeOf = (parameter: string): string =>
    parameter.includes(":") ? parameter.slice(parameter.indexOf(":") + 1) : parameter.replace(/\b\w+$/, "");
  return parameters?.map((parameter) => typeOf(parameter).replace(/\s/g, ""));
}

/** Nothing for a mention that is no call, and where a `<` may open type arguments that have commas of their own. */
function countArguments(textAfter: string): number | undefined {
  const text = textAfter.replace(literalsAndComments, (found) => (found.startsWith("/") ? "" : "0")).trimStart();
  const found = text.startsWith("(") ? listItems(text, "(){}[]") : undefined;
  return found?.slice(0, -1).some((argument) => /<[^>]*$/.test(argument)) ? undefined : found?.length;
}

function takes(types: readonly string[], count: number): boolean {
  return types.length === count || (count >= types.length - 1 && /(\.\.\.|\[\]|\*)$/.test(types.at(-1) ?? ""));
}

async function chooseOverload<T extends Declared>(question: Question<T>): Promise<Respelled<T> | undefined> {
  const { used, library, alike, signature, textAfter } = question;
  if (!overloadNumber.test(used.descriptors)) return undefined;
  const descriptors = firstOverload(used.descriptors);
  const [first] = await library.withIdentityOf({ ...used, descriptors });
  // Within one version the numbers hold, so a number that the library lacks is none of its overloads.
  if (first === undefined || first.version === used.version) return undefined;
  const namesakes = await library.namedIn(first.path, linkName(descriptors));
  const overloads = namesakes.filter((each) => firstOverload(each.descriptors) === descriptors);
  if (overloads.length > maxCandidates) return undefined;

  const types = await Promise.all(overloads.map(async (each) => parameterTypes(await library.signatureOf(each))));
  const wanted = signature === undefined ? undefined : parameterTypes(signature)?.join();
  const same = overloads.filter((_, at) => wanted !== undefined && types[at]?.join() === wanted);
  if (overloads.length === 1 && alike.length === 1 && (wanted === undefined || same.length === 1)) return undefined;
  if (same.length > 0) return { rule: "signature", chosen: same };

  const count = textAfter === undefined || wanted !== undefined ? undefined : countArguments(textAfter);
  const fitting = overloads.filter((_, at) => count !== undefined && (!types[at] || takes(types[at], count)));
  return fitting.length > 0
    ? { rule: "arguments", chosen: fitting }
    : { rule: "overloads", chosen: overloads, unsure: true };
}

export const mavenMatching: Partial<MatchingRules> = {
  linkName,
  classOf,
  isStandard: ({ packageId }) => packageId === "maven jdk",
  isVersion: (used, provided) => used === provided,
  mayBeRenumbered: (descriptors) => overloadNumber.test(descriptors),
  respell: chooseOverload,
};

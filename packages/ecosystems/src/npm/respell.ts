import { type Descriptor, quoteName } from "@scipfed/scip/symbols";
import { best, hasCounter, linkNameOfPath, maxCandidates } from "../default/matching.ts";
import type { Declared, Question, Respelled, Spelling, TopLevel } from "../rules/matching.ts";
import {
  chooseFile,
  entryOf,
  fileSegmentsOf,
  isInDeclarationFile,
  mayStandFor,
  sharedSuffix,
  splitDeclaration,
} from "./files.ts";
import { marksLeadingTo, marksOf } from "./marks.ts";
import { describes, isTypesPackage, keyOf, memberOf, topLevelOf, withoutBundlerSuffix } from "./symbols.ts";

/* A declaration in a built file is matched with its source by what follows the file in its symbol. */

type Package = Pick<Declared, "package" | "packageId">;

/** The definitions, in any file, that have a member's path. `spelled` is that path as the reference spells it. */
async function findMembers<T extends Declared>(
  { used, library }: Question<T>,
  inPackage: Package,
  member: Descriptor[],
  spelled: string,
): Promise<T[]> {
  // A member's identity leaves its file out, so any file's name will do.
  async function withIdentity(members: string[]): Promise<T[]> {
    const found = members.map((each) => library.withIdentityOf({ ...inPackage, descriptors: `\`a.ts\`/${each}` }));
    return (await Promise.all(found)).flat();
  }
  const fits = (each: T): boolean =>
    each.packageId === inPackage.packageId && keyOf(memberOf(each.descriptors)) === keyOf(member);
  // Most declarations are spelled as their source is, in a file of the same name, and need no further look-up.
  const direct = (await withIdentity([spelled])).filter(fits);
  const file = fileSegmentsOf(used.descriptors).at(-1);
  const isNamesake = ({ descriptors }: T): boolean =>
    !isInDeclarationFile(descriptors) && fileSegmentsOf(descriptors).at(-1) === file;
  if (!hasCounter(spelled) && direct.some(isNamesake)) return direct;

  const [{ name, suffix }] = member as [Descriptor];
  const endings = suffix === "type" ? ["#"] : suffix === "namespace" ? ["/"] : [".", "()."];
  const owners = await withIdentity(endings.map((ending) => quoteName(name) + ending));
  if (member.length === 1) return owners.filter(fits);

  // A member whose spelling a build has changed lies in a file that defines its owner.
  const sought = linkNameOfPath(
    withoutBundlerSuffix(member.at(-1)?.name === "<constructor>" ? member.slice(0, -1) : member),
  );
  const inFiles = await Promise.all(
    [...new Set(owners.map(({ path }) => path))].map((path) => library.namedIn(path, sought)),
  );
  const found = [...inFiles.flat().filter(fits), ...direct];
  return [...new Map(found.map((each) => [each.id, each])).values()];
}

/** Prefers the file whose path ends most like the reference's, then the entry point's, then the closest spelling. */
function likeliest<T extends Declared>(used: Spelling, candidates: readonly T[]): T[] {
  const path = fileSegmentsOf(used.descriptors);
  const entry = entryOf(path.at(-1) as string, used.packageId).join("-");
  const member = splitDeclaration(used.descriptors)?.member;
  let chosen = best(candidates, ({ descriptors }) => sharedSuffix(path, fileSegmentsOf(descriptors)));
  chosen = best(chosen, ({ descriptors }) => fileSegmentsOf(descriptors).includes(entry));
  if (hasCounter(used.descriptors)) return chosen;
  chosen = best(chosen, ({ descriptors }) => splitDeclaration(descriptors)?.member === member);
  return best(chosen, ({ descriptors }) => !descriptors.includes("`<set>"));
}

/** In CommonJS, every file that requires a function defines a variable of its name. Only a telling file name counts. */
function mayBeRequired({ descriptors }: Declared, path: readonly string[]): boolean {
  const [only, ...rest] = memberOf(descriptors);
  const file = fileSegmentsOf(descriptors).at(-1);
  if (only?.suffix !== "term" || rest.length > 0) return false;
  return file === "index" || (file !== path.at(-1) && file?.toLowerCase() !== only.name.toLowerCase());
}

/** Goes by spelling alone. A built copy that is spelled like the reference gives way to the source that it stands for. */
async function chooseMember<T extends Declared>(
  question: Question<T>,
  inPackage: Package,
): Promise<Respelled<T> | undefined> {
  const { used, alike } = question;
  const described = inPackage.packageId !== used.packageId;
  const path = fileSegmentsOf(used.descriptors);
  const given = memberOf(used.descriptors);
  // Hand-written types wrap a CommonJS module's exports in a namespace.
  const member = described && given.length > 1 && given[0]?.suffix === "namespace" ? given.slice(1) : given;
  if (member.length === 0 || member.some(({ suffix }) => suffix === "meta")) return undefined;

  const isUsable = (each: T): boolean =>
    (!each.inTest || sharedSuffix(path, fileSegmentsOf(each.descriptors)) > 1) &&
    !(described && mayBeRequired(each, path));
  const spelled = splitDeclaration(used.descriptors)?.member ?? "";
  let candidates = (await findMembers(question, inPackage, member, spelled)).filter(isUsable);
  let rule = hasCounter(used.descriptors) ? "counter" : "declaration";
  if (described) rule = "types_package";
  const unsuffixed = withoutBundlerSuffix(member);
  const isBuilt = ({ descriptors }: Spelling): boolean => isInDeclarationFile(descriptors);
  if (isBuilt(used) && keyOf(unsuffixed) !== keyOf(member) && candidates.every(isBuilt)) {
    const renamed = (
      await findMembers(question, inPackage, unsuffixed, spelled.replace(/[$_]\d\d?(?=[#.(/])/, ""))
    ).filter(isUsable);
    candidates = [...candidates, ...renamed.filter((each) => !isBuilt(each))];
    rule = "bundler_suffix";
  }

  if (candidates.length > maxCandidates) return undefined;
  const chosen = alike.length > 0 ? alike : likeliest(used, candidates);
  const built = chosen.filter(isBuilt);
  const twins = candidates.filter((each) => !isBuilt(each) && built.some((copy) => mayStandFor(copy, each)));
  if (twins.length > 0) return { rule: "source_twin", chosen: likeliest(used, twins) };
  return alike.length === 0 && chosen.length > 0 ? { rule, chosen } : undefined;
}

/** The definitions, in any file, that a reference may mean if its top-level declaration is called as this one is. */
function namesakesOf<T extends Declared>(
  question: Question<T>,
  inPackage: Package,
  { file, name }: TopLevel,
): Promise<T[]> {
  const { used, library } = question;
  const [first, ...rest] = memberOf(used.descriptors);
  if (first === undefined)
    return library.withIdentityOf({ ...inPackage, descriptors: `${quoteName(file.replace(/.*\//, ""))}/` });
  const afterName = splitDeclaration(used.descriptors)?.member.slice(quoteName(first.name).length) ?? "";
  return findMembers(question, inPackage, [{ ...first, name }, ...rest], quoteName(name) + afterName);
}

/** What a reference means if the top-level declaration that it lies in is one of these in the package's source. */
async function findWithin<T extends Declared>(
  question: Question<T>,
  inPackage: Package,
  places: readonly TopLevel[],
): Promise<T[]> {
  const { used } = question;
  const isModule = topLevelOf(used.descriptors)?.name === "";
  const marks = marksOf(used, "");
  const found = new Map<string, T>();
  for (const place of places) {
    if (isInDeclarationFile(`${place.file}\`/`) || isModule !== (place.name === "")) continue;
    for (const each of await namesakesOf(question, inPackage, place)) {
      // A link that no mark leads back along would be missing from the definition's references.
      const leadsBack = marksLeadingTo(each, "").some((mark) => marks.includes(mark));
      if (leadsBack && topLevelOf(each.descriptors)?.file === place.file) found.set(each.id, each);
    }
  }
  return likeliest(used, [...found.values()]);
}

/** Goes by what the checkouts recorded. An export's name comes first, since it outlasts a move between files. */
async function chooseRecorded<T extends Declared>(
  question: Question<T>,
  inPackage: Package,
): Promise<Respelled<T> | undefined> {
  const { recorded, library, used } = question;
  const member = memberOf(used.descriptors);
  if (recorded === undefined || member.some(({ suffix }) => suffix === "meta")) return undefined;
  const exported = await Promise.all(
    recorded.exported_as.map((name) => library.exportedAs?.(inPackage.packageId, name) ?? []),
  );
  const byName = await findWithin(question, inPackage, exported.flat());
  if (byName.length > 0) return { rule: "export_name", chosen: byName };

  const { built_from: file } = recorded;
  if (file === undefined) return undefined;
  for (const name of new Set([recorded.name, withoutBundlerSuffix(member)[0]?.name ?? ""])) {
    const byMap = await findWithin(question, inPackage, [{ file, name }]);
    if (byMap.length > 0) return { rule: "declaration_map", chosen: byMap };
  }
  return undefined;
}

/** A project spells its own source as it defines it. */
export const spellsOwnAsDefined = (descriptors: string): boolean => !isInDeclarationFile(descriptors);

export async function respell<T extends Declared>(question: Question<T>): Promise<Respelled<T> | undefined> {
  const { used, alike } = question;
  const declaration = splitDeclaration(used.descriptors);
  if (declaration === undefined || (question.asksItself && spellsOwnAsDefined(used.descriptors))) return undefined;
  const names = [used.packageId.slice("npm ".length)];
  if (isTypesPackage(used) && alike.length === 0) names.push(describes(names[0] as string) as string);
  for (const name of names) {
    const inPackage = { package: `scip-typescript npm ${name}`, packageId: `npm ${name}` };
    const recorded = await chooseRecorded(question, inPackage);
    if (recorded) return recorded;
    if (declaration.member !== "") {
      const found = await chooseMember(question, inPackage);
      if (found) return found;
      continue;
    }
    const found = await chooseFile(question, inPackage);
    const isTwin = (file: T): boolean =>
      !isInDeclarationFile(file.descriptors) && alike.every((copy) => mayStandFor(copy, file));
    if (found && alike.length === 0) return found;
    if (found?.chosen.every(isTwin)) return { ...found, rule: "source_twin" };
  }
  return undefined;
}

import { best } from "../default/matching.ts";
import type { Declared, Library, MatchingRules, Question, Respelled, Spelling } from "../rules/matching.ts";
import { lostNames, mayBeLost } from "./lost-names.ts";
import { isBesideTheCode, moduleTreeOf, namesProvided, normalName } from "./module-tree.ts";
import { isModule, isStandard, keyOf, linkName, memberOf, moduleOf, rootOf } from "./symbols.ts";

/* A Python symbol is known by its import path. scip-python often gives a library's symbol the package of its user. */

/** Many folders of one repository can each hold a module of one name. */
const maxFiles = 16;

async function chooseByImportPath<T extends Declared>({
  used,
  library,
  asksItself,
}: Question<T>): Promise<Respelled<T> | undefined> {
  const module = moduleOf(used.descriptors);
  const member = memberOf(used.descriptors);
  if (member.length === 0 || isStandard(used)) return undefined;
  const files = moduleTreeOf(await library.paths()).importedAs(module);
  if (files.length > maxFiles) return undefined;

  // In a repository of several projects, a project that has the module means its own.
  const isInUsedPackage = (each: T): boolean => normalName(each.packageId) === normalName(used.packageId);
  const modules = await Promise.all(files.map(({ path }) => library.namedIn(path, `/${module.at(-1)}`)));
  const own = best(files, (file) => modules[files.indexOf(file)]?.some(isInUsedPackage) ?? false);
  let nearest = best(own, ({ segments }) => segments.length === module.length);
  nearest = best(nearest, ({ isPackage }) => isPackage);
  if (!asksItself) nearest = best(nearest, (file) => !isBesideTheCode(file));
  const named = await Promise.all(nearest.map(({ path }) => library.namedIn(path, linkName(used.descriptors))));

  // A file may also "define" an attribute of another module, by assigning to it.
  const fitting = named
    .flat()
    .filter(({ descriptors }) => moduleOf(descriptors).at(-1) === module.at(-1))
    .filter(({ descriptors }) => keyOf(memberOf(descriptors)) === keyOf(member));
  const ending = used.descriptors.slice(used.descriptors.indexOf("/"));
  let chosen = best(fitting, ({ inTest }) => !inTest);
  chosen = best(chosen, ({ path }) => !path.endsWith(".pyi"));
  chosen = best(chosen, ({ descriptors }) => descriptors.endsWith(ending));
  chosen = best(chosen, ({ descriptors }) => memberOf(descriptors).at(-1)?.suffix === member.at(-1)?.suffix);
  return chosen.length > 0 ? { rule: "import_path", chosen } : undefined;
}

/** scip-python writes `from . import errors` as the module `errors`, so a module alone is own if any file has its name. */
function isOwn(used: Spelling | string, paths: readonly string[]): boolean {
  const tree = moduleTreeOf(paths);
  const module = typeof used === "string" ? [used] : moduleOf(used.descriptors);
  if (tree.importedAs(module.slice(0, 1)).length > 0 || tree.importedAs(module).length > 0) return true;
  return typeof used !== "string" && isModule(used.descriptors) && tree.endingIn(module).length > 0;
}

function otherSpellings(descriptors: string): string[] {
  const { name, suffix } = memberOf(descriptors).at(-1) ?? {};
  if (suffix !== "term" && suffix !== "method" && suffix !== "type") return [];
  const endings = [`${name}.${name}.`, `${name}.`, `${name}().`, `${name}#`];
  const own = endings.find((ending) => descriptors.endsWith(ending)) ?? "";
  return endings.flatMap((ending) => (own && ending !== own ? descriptors.slice(0, -own.length) + ending : []));
}

/** A namespace package's name has a few parts, and a module's path a few leading folders. */
const maxParts = 6;

/** For the module `a.b.c`, they are `a.b.c`, `a.b` and `a`. */
function namesOf(used: Spelling): string[] {
  if (isStandard(used)) return [];
  const module = moduleOf(used.descriptors).slice(0, maxParts);
  return module.map((_, dropped) => module.slice(0, module.length - dropped).join("."));
}

const rootsLeadingTo = ({ descriptors }: Spelling): string[] => [...new Set(moduleOf(descriptors).slice(0, maxParts))];

/** A project that has a stub beside every file has no need of this rule, which is for what a package re-exports. */
const maxStubs = 32;

/** A package's stub declares what the package re-exports, and its users' symbols are then the stub's. */
async function stubsOf<T extends Declared>(defined: Declared, library: Library<T>): Promise<T[]> {
  const { packageStubs } = moduleTreeOf(await library.paths());
  const member = memberOf(defined.descriptors);
  if (packageStubs.length === 0 || defined.path.endsWith(".pyi") || member[0] === undefined) return [];
  const inStubs = await Promise.all(
    packageStubs.slice(0, maxStubs).map((path) => library.namedIn(path, linkName(defined.descriptors))),
  );
  const namesakes = inStubs
    .flat()
    .filter(({ id, descriptors }) => id !== defined.id && keyOf(memberOf(descriptors)) === keyOf(member));
  if (namesakes.length === 0) return [];

  const { name } = member[0];
  const [outermost] = await library.namedIn(defined.path, name);
  const isExported = outermost && (await library.referrers(outermost)).some((path) => path.endsWith("__init__.py"));
  const ownCopies = await Promise.all(namesakes.map(({ path }) => library.namedIn(path.slice(0, -1), name)));
  return isExported ? namesakes.filter((_, at) => ownCopies[at]?.length === 0) : [];
}

export const pythonMatching: Partial<MatchingRules> = {
  linkName,
  canonicalName: normalName,
  isStandard,
  isVersion: (used, provided) => used === provided,
  imports: {
    namesOf,
    rootOf: (used) => (isStandard(used) ? undefined : rootOf(used.descriptors) || undefined),
    rootsLeadingTo,
    namesProvided,
    pathOf: ({ descriptors }) => `${moduleOf(descriptors).join("/")}.py`,
    isOwn,
  },
  respell: chooseByImportPath,
  marksOf: ({ descriptors }) => [`python * ${rootOf(descriptors)} ${linkName(descriptors)}`],
  marksLeadingTo: (defined) =>
    rootsLeadingTo(defined).map((root) => `python * ${root} ${linkName(defined.descriptors)}`),
  mayBeRespelled: (descriptors, own) => rootOf(descriptors) !== rootOf(own),
  otherSpellings,
  stubsOf,
  lostNames,
  mayBeLost,
};

import {
  type Descriptor,
  isDefinition,
  LOCAL,
  parseDescriptors,
  type Structure,
  symbolAt,
} from "@scipfed/scip/symbols";
import { best, linkNameOfPath } from "../default/matching.ts";
import type { Declared, LostName, MatchingRules, Question, Respelled, Spelling } from "../rules/matching.ts";
import { isBesideTheCode, layoutOf, namesProvided, normalName } from "./layout.ts";
import { namesFromWildcards } from "./wildcards.ts";

/* A Python symbol is known by its import path. scip-python often gives a library's symbol the package of its user. */

const isModule = (descriptors: string): boolean => descriptors.endsWith("/__init__:");
const isStandard = ({ packageId }: Pick<Spelling, "packageId">): boolean => packageId === "python python-stdlib";

function moduleOf(descriptors: string): string[] {
  const end = descriptors.indexOf("/");
  return end < 0 ? [] : descriptors.slice(0, end).replaceAll("`", "").split(".");
}

const rootOf = (descriptors: string): string => /^`?([^./`]*)/.exec(descriptors)?.[1] ?? "";

/** What follows the module. An imported or annotated variable has its name twice, as in `LIMIT.LIMIT.`. */
function memberOf(descriptors: string): Descriptor[] {
  const path = parseDescriptors(descriptors)?.slice(1) ?? [];
  return path.filter(({ name, suffix }, at) => {
    const before = path[at - 1];
    return !(suffix === "term" && before?.suffix === "term" && before.name === name);
  });
}

function linkName(descriptors: string): string {
  return isModule(descriptors) ? `/${moduleOf(descriptors).at(-1)}` : linkNameOfPath(memberOf(descriptors));
}

/** A property and a field, or a class and the variable that holds one, are the same to an importer. */
const keyOf = (member: readonly Descriptor[]): string =>
  member.map(({ name, suffix }) => (suffix === "parameter" ? `(${name})` : name)).join(".");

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
  const files = layoutOf(await library.paths()).importedAs(module);
  if (files.length > maxFiles) return undefined;

  // In a repository of several projects, a project that has the module means its own.
  const isOwn = (each: T): boolean => normalName(each.packageId) === normalName(used.packageId);
  const modules = await Promise.all(files.map(({ path }) => library.namedIn(path, `/${module.at(-1)}`)));
  const own = best(files, (file) => modules[files.indexOf(file)]?.some(isOwn) ?? false);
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
  const layout = layoutOf(paths);
  const module = typeof used === "string" ? [used] : moduleOf(used.descriptors);
  if (layout.importedAs(module.slice(0, 1)).length > 0 || layout.importedAs(module).length > 0) return true;
  return typeof used !== "string" && isModule(used.descriptors) && layout.endingIn(module).length > 0;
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

const rootsLeadingTo = ({ descriptors }: Spelling): string[] => [...new Set(moduleOf(descriptors).slice(0, maxParts))];

/** A library that is not installed leaves only its modules in an index. The names imported from them are locals. */
function lostNames(document: Structure): LostName[] {
  const { symbols, symbolPackages, packages, occurrences } = document;
  const first = occurrences.count > 0 && isDefinition(document, 0) ? symbolAt(document, 0) : -1;
  const ownRoot = rootOf(symbols[first] ?? "");
  const modules = new Set<number>();
  symbols.forEach((descriptors, symbol) => {
    if (!isModule(descriptors) || rootOf(descriptors) === ownRoot) return;
    if (!packages[symbolPackages[symbol] as number]?.endsWith(" python-stdlib")) modules.add(symbol);
  });
  if (modules.size === 0) return [];

  const defined = new Set<number>();
  const lost: LostName[] = [];
  const { line, col, endCol } = occurrences;
  for (let at = 0; at < occurrences.count; at++) if (isDefinition(document, at)) defined.add(symbolAt(document, at));
  for (let at = 0; at < occurrences.count; at++) {
    const module = symbolAt(document, at);
    if (!modules.has(module) || col[at] !== "from ".length) continue;
    for (let next = at + 1; line[next] === line[at] && !modules.has(symbolAt(document, next)); next++) {
      const symbol = symbolAt(document, next);
      const length = (endCol[next] as number) - (col[next] as number);
      if (symbolPackages[symbol] === LOCAL && !defined.has(symbol)) lost.push({ module, length });
    }
  }
  const withMembers = new Set(symbols.filter((descriptors) => !isModule(descriptors)).map(rootOf));
  const withLosses = new Set(lost.map(({ module }) => module));
  for (const module of modules) {
    const explained = withMembers.has(rootOf(symbols[module] as string)) || withLosses.has(module);
    if (!explained && !defined.has(module)) lost.push({ module, length: undefined });
  }
  return lost;
}

export const pythonMatching: Partial<MatchingRules> = {
  linkName,
  canonicalName: normalName,
  isStandard,
  isVersion: (used, provided) => used === provided,
  imports: {
    namesOf: (used) =>
      isStandard(used)
        ? []
        : moduleOf(used.descriptors)
            .slice(0, maxParts)
            .map((_, last, module) => module.slice(0, last + 1).join("."))
            .reverse(),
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
  lostNames: (document) => [...lostNames(document), ...namesFromWildcards(document)],
  // Without the library, whatever is reached through an imported name is lost with it.
  mayBeLost: (defined, { length, within }, installed) =>
    (within === undefined || moduleOf(defined.descriptors).includes(within)) &&
    (!installed || linkName(defined.descriptors).length === length),
};

import { managerOf, parseSymbol, splitPackage } from "@scipfed/scip";
import type { Input } from "../inputs.ts";
import { chooser } from "../statistics.ts";
import { addTo, byCount, type Project, type ProjectDocument, packageOf, readProject, rewrite } from "./projects.ts";
import { rewording, type Vocabulary, vocabularyOf } from "./words.ts";

/*
 * Plans a company's repositories, the same every time. Each project is there once as it is, as a library. The rest are
 * copies of some of a project's documents, under other names, in which some calls go to those libraries.
 */

/** Raise this with any change to what is generated, so that a kept database is not taken for the new one. */
export const recipe = 1;

export const libraries = "libraries";
export const teams = "ads billing data devices growth identity maps media payments platform".split(" ");

/** A little over a fifth, so that 2,000 of 10,000 repositories use the symbol although the libraries are among them. */
const shareUsingPopular = 0.205;

export interface Repository {
  id: string;
  build(): Buffer;
  /** How often it refers to the fleet's `popular` symbol. */
  popularUses: number;
}

export interface Fleet {
  repositories: Repository[];
  /** The function that a fifth of the repositories use, spelled as they spell it. */
  popular: string;
}

const isFunction = (symbol: string) => symbol.endsWith(").");
const numbersBelow = (count: number) => Array.from({ length: count }, (_, at) => at);
const thousand = numbersBelow(1000);

/** The largest project of each package. */
function originalsOf(projects: Project[]): Project[] {
  const bySize = projects.toSorted((a, b) => a.raw.length - b.raw.length);
  return [...new Map(bySize.map((project) => [project.packages[0], project])).values()].reverse();
}

/**
 * By package manager, each call that one project really makes into another, so that the spellings and the odds are real.
 * Where no project calls another, they are the calls of the largest to itself.
 */
function libraryCalls(projects: Project[], originals: Project[]): Map<string, string[]> {
  const provided = new Set(originals.flatMap(({ packages }) => packages).filter((id) => !id.endsWith(" .")));
  const callsOf = ({ documents }: Project, accepts: (id: string) => boolean) =>
    documents
      .flatMap(({ uses }) => [...uses])
      .filter(([symbol]) => isFunction(symbol) && provided.has(packageOf(symbol)) && accepts(packageOf(symbol)))
      .flatMap(([symbol, count]) => Array(count).fill(symbol));
  const across = projects.flatMap((project) => callsOf(project, (id) => !project.packages.includes(id)));
  const calls = across.length > 0 ? across : originals.flatMap((project) => callsOf(project, () => true));
  if (calls.length === 0) throw new Error("The section fleet needs an index in which a package's function is called");
  const byManager = new Map<string, string[]>(projects.map(({ manager }) => [manager, []]));
  for (const symbol of calls) byManager.get(managerOf(packageOf(symbol)))?.push(symbol);
  return byManager;
}

/** In bytes. Of 200 copies, 194 have a few documents, five have up to a megabyte, and one has up to five. */
function budgetOf(pick): number {
  const luck = pick(thousand);
  if (luck < 5) return 5e6;
  return luck < 30 ? 200e3 + 800 * pick(thousand) : 10e3 + 110 * pick(thousand);
}

/** Neighbouring documents, as many as fit, starting with one that calls a function of another document. */
function documentsOf({ documents }: Project, budget: number, pick): ProjectDocument[] {
  const callers = documents.filter(({ uses, defines }) =>
    [...uses.keys()].some((id) => isFunction(id) && !defines.has(id)),
  );
  const fitting = callers.filter(({ bytes }) => bytes.length <= budget);
  const smallest = (callers.length > 0 ? callers : documents).reduce((a, b) =>
    b.bytes.length < a.bytes.length ? b : a,
  );
  const first = documents.indexOf(fitting.length > 0 ? pick(fitting) : smallest);
  let room = budget;
  return [...documents.slice(first), ...documents.slice(0, first)].filter(({ bytes }, at) => {
    if (at > 0 && (bytes.length > room || room < budget / 10)) return false;
    room -= bytes.length;
    return true;
  });
}

/** Sends a quarter of the functions that the documents call, and do not define, to a library. One goes to `popular`. */
function redirections(documents: ProjectDocument[], calls: string[], popular: string | undefined, pick) {
  const defined = new Set(documents.flatMap(({ defines }) => [...defines]));
  const called = [...new Set(documents.flatMap(({ uses }) => [...uses.keys()]))].filter(isFunction);
  const outside = called.filter((symbol) => !defined.has(symbol));
  const redirected = new Map<string, string>();
  for (const symbol of outside) if (calls.length > 0 && pick(thousand) < 250) redirected.set(symbol, pick(calls));
  if (popular !== undefined && outside.length > 0) redirected.set(pick(outside), popular);
  return redirected;
}

interface Copy {
  project: Project;
  documents: ProjectDocument[];
  name: string;
  redirected: Map<string, string>;
}

function build({ project, documents, name, redirected }: Copy, vocabulary: Vocabulary, pick): Buffer {
  const reword = rewording(vocabulary, project.packages.map((id) => id.slice(id.indexOf(" "))).join(), pick);
  function rename(symbol: string): string {
    const place = project.packages.indexOf(packageOf(symbol));
    if (place < 0) return symbol;
    const { package: spelled, version, descriptors } = parseSymbol(symbol);
    const { scheme, manager, name: former } = splitPackage(spelled);
    const ownName = place === 0 ? name : `${name}-${place}`;
    return `${scheme} ${manager} ${former === "." ? "." : ownName} ${version} ${reword(descriptors)}`;
  }
  const known = new Map(redirected);
  const symbol = (id: string) => known.get(id) ?? known.set(id, rename(id)).get(id);
  // The numbers are those of SCIP's schema: a document's path, its occurrences, and its information on symbols.
  const information = { 1: symbol, 3: reword, 4: { 1: symbol }, 6: reword, 7: { 5: reword }, 8: symbol };
  const path = (text: string) => text.replace(/^.*(?=\.)/, reword);
  const rewrites = { 2: { 1: path, 2: { 2: symbol }, 3: information } };
  return Buffer.concat([project.metadata, ...documents.map(({ bytes }) => rewrite(bytes, rewrites))]);
}

function usesOf(symbol: string, documents: ProjectDocument[], redirected = new Map<string, string>()): number {
  const spellings = [...redirected.keys()].filter((from) => redirected.get(from) === symbol);
  if (!redirected.has(symbol)) spellings.push(symbol);
  return documents.flatMap(({ uses }) => spellings.map((id) => uses.get(id) ?? 0)).reduce((sum, each) => sum + each, 0);
}

export function planFleet(inputs: Input[], count: number): Fleet {
  const projects = inputs.map(readProject).filter(Boolean);
  const originals = originalsOf(projects);
  const vocabulary = vocabularyOf(originals);
  const calls = libraryCalls(projects, originals);
  const [manager, mostCalls] = [...calls].reduce((a, b) => (b[1].length > a[1].length ? b : a));
  const [popular] = byCount(mostCalls.reduce((counts, symbol) => addTo(counts, symbol), new Map<string, number>()));
  calls.set(
    manager,
    mostCalls.filter((symbol) => symbol !== popular),
  );
  const mayUsePopular = projects.filter(
    (project) => project.manager === manager && !project.packages.includes(packageOf(popular)),
  );

  const repositories = originals.map(({ name, raw, documents }) => ({
    id: `${libraries}/${name}`,
    build: () => raw,
    popularUses: usesOf(popular, documents),
  }));
  const pick = chooser(recipe);
  const names = new Set<string>();
  for (let number = 0; repositories.length < count; number++) {
    let name = `${pick(vocabulary.words)}-${pick(vocabulary.words)}`;
    while (names.has(name)) name += `-${pick(vocabulary.words)}`;
    names.add(name);
    const usesPopular = Math.floor((number + 1) * shareUsingPopular) > Math.floor(number * shareUsingPopular);
    // One copy in 2,500 is the whole of one of the four largest projects.
    const large = number % 2500 === 1251 && originals[Math.floor(number / 2500) % Math.min(4, originals.length)];
    const project = large || pick(usesPopular && mayUsePopular.length > 0 ? mayUsePopular : projects);
    const documents = large ? project.documents : documentsOf(project, budgetOf(pick), pick);
    const redirected = redirections(documents, calls.get(project.manager), usesPopular ? popular : undefined, pick);
    repositories.push({
      id: `${pick(teams)}/${name}`,
      build: () => build({ project, documents, name, redirected }, vocabulary, chooser(Math.imul(number, 0x9e3779b1))),
      popularUses: usesOf(popular, documents, redirected),
    });
  }
  return { repositories, popular };
}

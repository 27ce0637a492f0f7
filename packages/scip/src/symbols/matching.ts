import { sourceFileName } from "./describe.ts";
import { parseDescriptors, type SymbolPieces, splitPackage } from "./grammar.ts";

/* The rules by which a symbol in one index stands for a symbol in another. docs/cross-repository.md explains them. */

/** Manager and name, without the scheme: the same package keeps it when an indexer renames itself. */
export function packageId(spelled: string): string {
  const { manager, name } = splitPackage(spelled);
  return `${manager} ${name}`;
}

/** A package with no name means "this project", and is never the same in two repositories. */
export function isPlaceholder(id: string): boolean {
  return id.endsWith(" .");
}

export function isNpm(id: string): boolean {
  return id.startsWith("npm ");
}

/** Whether a name is an indexer's running counter, which another version gives to something else. */
export function hasCounter(descriptors: string): boolean {
  if (!/\d`?:/.test(descriptors)) return false;
  return parseDescriptors(descriptors)?.some(({ name, suffix }) => suffix === "meta" && /\d$/.test(name)) ?? false;
}

const filePart = new RegExp(`^(?:[^\`/#.(]+/|\`[^\`]*\`/)*\`[^\`]*${sourceFileName.source.slice(0, -1)}\`/`);
const constructorParameter = /#`<constructor>`\(\)\.\(([^()]+)\)$/;

/** An npm symbol cut after the file that declares it. */
interface Declaration {
  /** Spelled as descriptors. */
  file: string;
  /** Empty for the file itself. */
  member: string;
}

export function splitDeclaration(descriptors: string): Declaration | undefined {
  const file = filePart.exec(descriptors)?.[0];
  return file === undefined ? undefined : { file, member: descriptors.slice(file.length) };
}

/** The file's folders and name, extension aside. */
function segmentsOf(file: string): string[] {
  return file
    .slice(0, -2)
    .replace(sourceFileName, "")
    .replace(/\.d$/, "")
    .split("/")
    .map((segment) => segment.replaceAll("`", ""));
}

/** A declaration file spells a constructor's `private x` as the field `x`. */
function asField(member: string): string {
  return member.endsWith(")") ? member.replace(constructorParameter, "#$1.") : member;
}

/**
 * What all symbols that a rule could join have in common. A parameter shares its owner's family, which spares it a row
 * in the store. Being of one family proves nothing: callers compare the symbols themselves.
 */
export function familyOf(id: string, descriptors: string): string {
  const declaration = isNpm(id) ? splitDeclaration(descriptors) : undefined;
  if (declaration?.member === "") return fileFamily(segmentsOf(declaration.file).at(-1) as string);
  const name = declaration ? asField(declaration.member) : descriptors;
  const opening = name.endsWith(")") ? name.lastIndexOf("(") : name.endsWith("]") ? name.lastIndexOf("[") : -1;
  return opening > 0 ? name.slice(0, opening) : name;
}

export function fileFamily(name: string): string {
  return `/${name}`;
}

export function isFileFamily(family: string): boolean {
  return family.startsWith("/");
}

/** Strictest first. */
export const matchingRules = ["exact", "version", "declaration"] as const;

type Spelled = { packageId: string; descriptors: string };

/** Which of some definitions a reference means, by one of the rules that let the version differ. */
export function chooseAcrossVersions<T extends Spelled>(
  rule: "version" | "declaration",
  { packageId: id, descriptors }: Spelled,
  definitions: readonly T[],
): T[] {
  if (hasCounter(descriptors)) return [];
  const candidates = definitions.filter((definition) => definition.packageId === id);
  if (rule === "version") return candidates.filter((candidate) => candidate.descriptors === descriptors);
  return isNpm(id) ? chooseDeclarations(descriptors, candidates) : [];
}

/** The `declaration` rule: which of a package's definitions a reference means. Several are a tie. */
function chooseDeclarations<T extends Pick<SymbolPieces, "descriptors">>(
  reference: string,
  definitions: readonly T[],
): T[] {
  const wanted = splitDeclaration(reference);
  if (wanted === undefined) return [];
  const path = segmentsOf(wanted.file);
  const candidates = definitions.flatMap((definition) => {
    const declared = splitDeclaration(definition.descriptors);
    return declared ? [{ definition, member: declared.member, path: segmentsOf(declared.file) }] : [];
  });

  if (wanted.member === "") {
    const filesNamed = (name: string | undefined): typeof candidates =>
      candidates.filter((candidate) => candidate.member === "" && candidate.path.at(-1) === name);
    const namesakes = filesNamed(path.at(-1));
    const files = namesakes.length > 0 ? namesakes : filesNamed("index");
    const nearest = best(files, (candidate) => sharedSuffix(path, candidate.path));
    return best(nearest, (candidate) => -candidate.path.length).map(({ definition }) => definition);
  }
  const members = candidates.filter(({ member }) => member === wanted.member || asField(member) === wanted.member);
  const nearest = best(members, (candidate) => sharedSuffix(path, candidate.path));
  return best(nearest, ({ member }) => Number(member === wanted.member)).map(({ definition }) => definition);
}

function sharedSuffix(a: readonly string[], b: readonly string[]): number {
  let shared = 0;
  while (shared < Math.min(a.length, b.length) && a.at(-1 - shared) === b.at(-1 - shared)) shared++;
  return shared;
}

function best<T>(items: readonly T[], score: (item: T) => number): T[] {
  const top = items.reduce((highest, item) => Math.max(highest, score(item)), Number.NEGATIVE_INFINITY);
  return items.filter((item) => score(item) === top);
}

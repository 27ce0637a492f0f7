import { withoutParameter } from "../default/index.ts";

/*
 * scip-typescript spells a symbol after the file that declares it. A library's own index says `src/Effect.ts`, and its
 * user's says `dist/dts/Effect.d.ts`, so the two are matched by what follows the file.
 */

const extensions = String.raw`\.(?:[cm]?[jt]sx?|vue|svelte|json)`;
export const sourceFileName = new RegExp(`${extensions}$`);

const filePart = new RegExp(`^(?:[^\`/#.(]+/|\`[^\`]*\`/)*\`[^\`]*${extensions}\`/`);
const constructorParameter = /#`<constructor>`\(\)\.\(([^()]+)\)$/;

/** A symbol's descriptors, cut after the file that declares it. */
interface Declaration {
  file: string;
  /** Empty for the file itself. */
  member: string;
}

export function splitDeclaration(descriptors: string): Declaration | undefined {
  const file = filePart.exec(descriptors)?.[0];
  return file === undefined ? undefined : { file, member: descriptors.slice(file.length) };
}

/** The file's folders and name, without its extension. */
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

/** A member's identity leaves its file out. A file's is its name after a slash, such as `/Effect`. */
export function identityOfDeclaration(descriptors: string): string {
  const declaration = splitDeclaration(descriptors);
  if (declaration?.member === "") return `/${segmentsOf(declaration.file).at(-1)}`;
  return withoutParameter(declaration ? asField(declaration.member) : descriptors);
}

/** Prefers the file whose path ends most like the reference's. A file with no namesake stands for the package's index. */
export function chooseDeclarations<T extends { descriptors: string }>(used: string, definitions: readonly T[]): T[] {
  const wanted = splitDeclaration(used);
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

import { best, withoutParameter } from "../default/matching.ts";
import type { Declared, Question, Respelled } from "../rules/matching.ts";

/*
 * scip-typescript spells a symbol after the file that declares it. A library's own index says `src/Effect.ts`, and its
 * user's says `dist/dts/Effect.d.ts`. This file says which source file a declaration file may stand for.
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

export const isInDeclarationFile = (descriptors: string): boolean =>
  descriptors.includes(".d.") && /\.d\.[cm]?ts`\//.test(descriptors);

/** The folders and name of the file that declares a symbol, without its extension. */
export function fileSegmentsOf(descriptors: string): string[] {
  return (splitDeclaration(descriptors)?.file ?? "")
    .slice(0, -2)
    .replace(sourceFileName, "")
    .replace(/\.d$/, "")
    .split("/")
    .map((segment) => segment.replaceAll("`", ""));
}

/** A declaration file spells a constructor's `private x` as the field `x`. */
export function asField(member: string): string {
  return member.endsWith(")") ? member.replace(constructorParameter, "#$1.") : member;
}

/** A member's identity leaves its file out. A file's is its name after a slash, such as `/Effect`. */
export function identityOfDeclaration(descriptors: string): string {
  const declaration = splitDeclaration(descriptors);
  if (declaration?.member === "") return `/${fileSegmentsOf(descriptors).at(-1)}`;
  return withoutParameter(declaration ? asField(declaration.member) : descriptors);
}

export function sharedSuffix(a: readonly string[], b: readonly string[]): number {
  let shared = 0;
  while (shared < Math.min(a.length, b.length) && a.at(-1 - shared) === b.at(-1 - shared)) shared++;
  return shared;
}

/** What bundlers add to a file's name, and what they call a whole package. */
const bundlerWords = new Set(
  "index main bundle lib public cjs esm es mjs umd min module modern legacy browser node dev development prod production default".split(
    " ",
  ),
);

const wordsOf = (name: string): string[] => name.toLowerCase().match(/[a-z\d]+/g) ?? [];

/**
 * The entry point that a bundled file's name gives, once the package's name and the bundler's words are taken out. For
 * `@floating-ui/utils`, that is `dom` from `floating-ui.utils.dom`, and nothing at all from `floating-ui.utils`.
 */
export function entryOf(name: string, packageId: string): string[] {
  const own = wordsOf(packageId).slice(1);
  return wordsOf(name).filter((word) => !own.includes(word) && !bundlerWords.has(word) && word !== own.join(""));
}

/** Whether a declaration file that the library's index holds can have been built from, or written for, a source file. */
export function mayStandFor(declaration: Declared, source: Declared): boolean {
  const [path, sourcePath] = [fileSegmentsOf(declaration.descriptors), fileSegmentsOf(source.descriptors)];
  const name = path.at(-1) as string;
  if (path.length > 1 && /^(dist|build|out|esm?|cjs|dts)\b/.test(path[0] as string)) return true;
  if (path.length <= 2 && entryOf(name, declaration.packageId).length === 0) return true;
  return sharedSuffix(path, sourcePath) >= (name === "index" ? 2 : 1);
}

/** The names of the files that a reference to a file may mean, likeliest first. */
export function fileNamesFor(descriptors: string, packageId: string): string[] {
  const name = fileSegmentsOf(descriptors).at(-1) as string;
  const entry = entryOf(name, packageId);
  return [...new Set([name, entry.length > 0 ? entry.join("-") : "index"])];
}

/** A file stands for its namesake, or for the index of a folder of its name, or else for the entry point that it names. */
export async function chooseFile<T extends Declared>(
  { used, library }: Question<T>,
  inPackage: Pick<Declared, "package" | "packageId">,
): Promise<Respelled<T> | undefined> {
  const path = fileSegmentsOf(used.descriptors);
  async function filesNamed(name: string): Promise<T[]> {
    const found = await library.withIdentityOf({ ...inPackage, descriptors: `\`${name}.ts\`/` });
    const usable = found.filter((each) => !each.inTest || sharedSuffix(path, fileSegmentsOf(each.descriptors)) > 1);
    return best(usable, ({ descriptors }) => !isInDeclarationFile(descriptors));
  }
  const indexes = await filesNamed("index");
  const choices: T[][] = [];
  for (const name of fileNamesFor(used.descriptors, used.packageId)) {
    choices.push(
      await filesNamed(name),
      indexes.filter(({ descriptors }) => fileSegmentsOf(descriptors).at(-2) === name),
    );
  }
  const hasSource = (files: T[]): boolean => files.some(({ descriptors }) => !isInDeclarationFile(descriptors));
  const files = choices.find(hasSource) ?? choices.find(({ length }) => length > 0) ?? [];
  // The first folder is the one that the package is built into, and says nothing about the source's.
  const nearest = best(files, ({ descriptors }) =>
    sharedSuffix(path.slice(path.length > 1 ? 1 : 0), fileSegmentsOf(descriptors)),
  );
  const chosen = best(nearest, ({ descriptors }) => -fileSegmentsOf(descriptors).length);
  return chosen.length > 0 ? { rule: "file", chosen } : undefined;
}

import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { chooser } from "./statistics.ts";

const verbs = "get map read parse build merge render check load send filter update create close".split(" ");
const nouns = "Request Buffer Query Token Stream Layout Record Session Schema Client Cache Route Field".split(" ");

/** A made-up project, the same every time. A tenth of its references go to the built files of the package `base`. */
export function generateIndex(name: string, fileCount: number, refsPerFunction: number): Buffer {
  const functionsOf = (file: number) =>
    Array.from({ length: 14 }, (_, at) =>
      at < 2 ? verbs[(file + at) % 14] : verbs[at] + nouns[(file * 7 + at) % 13] + (file % 97),
    );
  const pathOf = (file: number) => `src/part${file % 23}/file${file}`;
  const own = symbolsOf(name, "1.0.0");
  const base = symbolsOf("base", "0.9.0");
  const pick = chooser(fileCount);
  const files = Array.from({ length: fileCount }, (_, file) => file);
  // Some files are used far more than others.
  const popular = () => Math.min(pick(files), pick(files), pick(files));

  return buildIndex(
    files.map((file) => [
      `${pathOf(file)}.ts`,
      functionsOf(file).flatMap((member, at) => {
        const line = 1 + at * (refsPerFunction + 2);
        const id = own(`${pathOf(file)}.ts`, `${member}().`);
        const docs = `Will ${pick(verbs)} the ${pick(nouns).toLowerCase()} and then ${pick(verbs)} each ${pick(nouns)}.`;
        const uses = Array.from({ length: refsPerFunction }, (_, use) => {
          const outside = name !== "base" && (at + use) % 10 === 0;
          const other = outside ? popular() % 40 : popular();
          const spell = outside ? base : own;
          return ref(
            spell(`${pathOf(other)}${outside ? ".d" : ""}.ts`, `${pick(functionsOf(other))}().`),
            line + 1 + use,
            { col: 3 },
          );
        });
        return [
          def(id, line, {
            col: 17,
            until: line + refsPerFunction + 1,
            docs,
            signature: `function ${member}(a: A, b: B): C`,
          }),
          def(`${id}(a)`, line, { col: 40, signature: "(parameter) a: A" }),
          def(`${id}(b)`, line, { col: 46, signature: "(parameter) b: B" }),
          ...uses,
        ];
      }),
    ]),
  );
}

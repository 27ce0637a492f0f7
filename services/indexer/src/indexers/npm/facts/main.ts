import { createReadStream } from "node:fs";
import { readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import {
  type Chunks,
  EXTERNALS_PATH,
  encodeDocument,
  encodeExternalSymbols,
  encodeMetadata,
  readDocuments,
  type ScipDocument,
  surveyIndex,
  Warnings,
} from "@scipfed/scip";
import { CompiledCheckout } from "./compiled-checkout.ts";
import { createProgram, loadCompiler } from "./compiler.ts";
import { ModuleUses } from "./module-uses.ts";
import type { FactsReply, FactsRequest } from "./read-declarations.ts";
import { type TextReader, textReader } from "./read-uses.ts";

/* A process of its own, since the compiler holds every file in memory. Its argument is a file with a `FactsRequest`. */

async function answer({ indexer, folder, index, reply, entryPoints, resolutions }: FactsRequest): Promise<void> {
  const compiler = loadCompiler(indexer);
  const source = { open: () => createReadStream(index, { highWaterMark: 1 << 19 }), limit: Number.POSITIVE_INFINITY };
  const survey = await surveyIndex(source);
  const documents = (): AsyncGenerator<ScipDocument> =>
    readDocuments(source, survey, { root: "", warnings: new Warnings() });
  const textOf = ({ path }: ScipDocument): TextReader => textReader(compiler.sys.readFile(join(folder, path)) ?? "");

  const uses = new ModuleUses();
  for await (const document of documents()) {
    if (document.path !== EXTERNALS_PATH) uses.add(document, join(folder, document.path), textOf(document));
  }
  const roots = new Set([...entryPoints.map(({ file }) => file), ...uses.filesToRead()]);
  const checkout = new CompiledCheckout(compiler, createProgram(compiler, [...roots], resolutions), uses);

  async function* withRecoveredNames(): Chunks {
    yield encodeMetadata(survey.metadata);
    for await (const document of documents()) {
      if (document.path === EXTERNALS_PATH) yield encodeExternalSymbols(document.symbols);
      else {
        const named = uses.lossy.has(document.path) ? checkout.recoverNames(document, textOf(document)) : document;
        yield encodeDocument(checkout.linkMembers(named));
      }
    }
  }
  if (uses.lossy.size + uses.withMembers.size > 0) await writeFile(`${index}.recovered`, withRecoveredNames());
  const found: FactsReply = { declarations: checkout.declarations(entryPoints), recovered: checkout.recovered };
  await writeFile(reply, JSON.stringify(found));
  if (checkout.recovered > 0) await rename(`${index}.recovered`, index);
}

await answer(JSON.parse(await readFile(process.argv[2] as string, "utf8")));

import assert from "node:assert/strict";
import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { deserializeSCIP, serializeSCIP } from "@c4312/scip";
import { parseDescriptors, splitSymbol } from "@scipfed/scip";
import { startEditor, uriOf } from "../support/editor.ts";
import { initRepository } from "../support/git.ts";
import { type Input, type Inputs, Variants, zstd } from "./inputs.ts";
import { cacheOff, startOurs, token, upload } from "./servers.ts";
import { chooser, median, ms, percentile, report } from "./statistics.ts";

const openFiles = 20;
const requestsPerRound = 200;

/** Indexes come without source, so each file's text is made up: every name is at its place, and the rest is blank. */
export function withText({ raw }: Input) {
  const index = deserializeSCIP(raw);
  for (const document of index.documents) {
    const lines: string[] = [];
    for (const { range, symbol } of document.occurrences.filter(({ range }) => range.length === 3)) {
      const [line, start, end] = range;
      const name = parseDescriptors(splitSymbol(symbol)?.descriptors ?? "")?.at(-1)?.name ?? "local";
      const word = name
        .replace(/\W/g, "_")
        .padEnd(end - start, "_")
        .slice(0, end - start);
      const text = (lines[line] ?? "").padEnd(end);
      lines[line] = text.slice(0, start) + word + text.slice(end);
    }
    document.text = `${Array.from(lines, (line) => line ?? "").join("\n")}\n`;
  }
  return index;
}

/** The time from a request to its reply at the editor's end of `scipfed lsp`, with the server's response cache off. */
export async function measureEditor({ dense, release }: Inputs, { rounds }) {
  const [user = dense] = release.users;
  const server = await startOurs({ toml: cacheOff });
  const index = withText(user);
  const checkout = initRepository(join(server.folder, "user"));
  const commit = checkout.commit(Object.fromEntries(index.documents.map((each) => [each.relativePath, each.text])));
  await upload(server, "user", zstd(user.raw), { commit });
  if (user !== dense) await upload(server, "library", zstd(serializeSCIP(withText(dense))));
  for (let more = 0; more < 3; more++) checkout.commit({ "NOTES.txt": `${more}` });

  const env = {
    HOME: join(server.folder, "home"),
    SCIPFED_URL: `http://127.0.0.1:${server.port}`,
    SCIPFED_TOKEN: token,
  };
  mkdirSync(env.HOME);
  const editor = await startEditor({ env, folders: [checkout.path] });
  const pick = chooser(1);
  // What neither repository defines, such as the standard library, would be answered with nothing, and sooner.
  const packages = [user, dense].map((input) => new Variants(input).package);
  const usesIn = ({ occurrences }) =>
    occurrences.filter(
      ({ range, symbol, symbolRoles }) =>
        range.length === 3 &&
        range[2] > range[1] &&
        !(symbolRoles & 1) &&
        packages.includes(splitSymbol(symbol)?.package),
    );
  const candidates = index.documents.filter((document) => usesIn(document).length >= 50);
  const files = [...new Set(Array.from({ length: openFiles }, () => pick(candidates)))].map((document) => ({
    uri: uriOf(join(checkout.path, document.relativePath)),
    lines: document.text.split("\n"),
    uses: usesIn(document),
    /** For each inserted line, the line of the snapshot that it stands before. */
    inserted: [] as number[],
  }));
  for (const { uri } of files) editor.open(uri);

  const took = { all: [], newFile: [], copies: 0, answered: 0 };
  const reached = new Set<string>();
  for (let count = 0; count < rounds * requestsPerRound; count++) {
    const { uri, lines, uses, inserted } = pick(files);
    const lineNow = (line) => line + inserted.filter((before) => before <= line).length;
    const [before] = pick(uses).range;
    const [indent] = /^ */.exec(lines[before]);
    editor.insert(uri, lineNow(before), `${indent}// edit ${count}\n`);
    inserted.push(before);
    const [line, character] = pick(uses).range;
    const started = performance.now();
    const found = await editor.request("textDocument/definition", {
      textDocument: { uri },
      position: { line: lineNow(line), character },
    });
    const time = performance.now() - started;
    took.all.push(time);
    if (!found?.length) continue;
    took.answered++;
    const isCopy = found[0].uri.startsWith(uriOf(env.HOME));
    if (isCopy) took.copies++;
    if (isCopy && !reached.has(found[0].uri)) took.newFile.push(time);
    reached.add(found[0].uri);
  }
  await editor.stop();
  await server.stop();

  const { all, newFile, copies, answered } = took;
  assert.ok(answered > all.length * 0.8, `Only ${answered} of ${all.length} had an answer. ${editor.shown.join("\n")}`);
  report(
    `\`scipfed lsp\`: a definition in ${user.name}, each after an unsaved edit`,
    `${ms(percentile(all, 0.95))} at the 95th percentile; median ${ms(median(all))}; the first ${ms(all[0])}`,
  );
  report(
    `Of those ${all.length}, ${answered} had an answer and ${copies} led to a copy. The ${newFile.length} that downloaded one`,
    newFile.length > 0 ? `median ${ms(median(newFile))}` : "",
  );
}

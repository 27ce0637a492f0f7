import { analyse, CALL_IF_CALLABLE, CALLABLE } from "@scipfed/ecosystems";
import { emptyDocument } from "@scipfed/scip";
import { hashText, normalise } from "@scipfed/store";
import { expect, onTestFinished, test } from "vitest";
import { link } from "./link.ts";
import { Summaries } from "./summaries.ts";
import { summarise } from "./summary.ts";
import { SummaryStore } from "./summary-store.ts";

const spelled = "scip-python python app";
const idOf = (name) => `${spelled} 1 m/${name}.`;

/** A file that defines some variables, which hold functions if they start with f, and may call others. */
function documentWith(defines: string[], calls: string[] = []) {
  const occurrences = [...defines, ...calls].map((name, line) => {
    const roles = Number(line < defines.length);
    return { line, col: 0, endLine: line, endCol: name.length, symbol: idOf(name), roles };
  });
  const { document } = analyse(normalise({ ...emptyDocument(""), occurrences }));
  document.calls.fill(CALL_IF_CALLABLE, defines.length);
  for (const [symbol, name] of defines.entries()) if (name.startsWith("f")) document.kinds[symbol] |= CALLABLE;
  return document;
}

async function linked(documents, store: SummaryStore) {
  onTestFinished(() => store.clear());
  const summaries = new Summaries(undefined, 1, undefined, store);
  for (const [id, document] of documents.entries()) await summaries.add(id, document);
  const files = documents.map((_, id) => ({ path: `${id}.py`, part: 1, documentId: id, listed: true, slots: [] }));
  const result = link(files, summaries, new Map([[1, { [spelled]: ["1"] }]]));
  return result.map(({ shadowed, callable }, id) =>
    [shadowed, callable].map((symbols) => symbols.map((symbol) => documents[id].symbols[symbol]).join()),
  );
}

test.each([
  ["in memory", 100],
  ["partly in a file", 8],
  ["in a file", 0],
])("files link alike with their summaries %s", async (_, room) => {
  const documents = [documentWith(["fé", "x"]), documentWith(["x", "y"], ["fé"]), documentWith([], ["x", "fé", "z"])];
  const store = new SummaryStore(room);
  expect(await linked(documents, store)).toEqual([
    ["", ""],
    ["m/x.", "m/fé."],
    ["", "m/fé."],
  ]);
  expect(documents.map((_, id) => store.get(id))).toEqual(documents.map(summarise));
});

test("two symbols with one hash neither shadow each other nor share being callable", async () => {
  const [a, b] = ["f1tyzn9d", "v11u78t9"];
  const [first, second] = [a, b].map((name) => hashText(`m/${name}.`, hashText(spelled)));
  expect(first).toBe(second);
  const documents = [documentWith([a]), documentWith([b]), documentWith([], [a, b])];
  expect(await linked(documents, new SummaryStore())).toEqual([
    ["", ""],
    ["", ""],
    ["", `m/${a}.`],
  ]);
});

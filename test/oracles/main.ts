import { join } from "node:path";
import { parseCalls } from "./parsers.ts";
import { judge, readProject, type Site, score } from "./score.ts";

/* `npm run measure:calls`: compares the call edges of an index with what the language's own parser finds. */

const [checkout, index = join(checkout ?? "", "index.scip")] = process.argv.slice(2).filter((arg) => arg !== "--list");
if (checkout === undefined) {
  console.error("usage: npm run measure:calls -- CHECKOUT [INDEX] [--list]");
  process.exit(2);
}

function report(title: string, sites: readonly Site[]): void {
  const { calls, precision, recall } = score(sites);
  const percent = (share: number) => `${(share * 100).toFixed(1)}%`;
  console.log(`${title}: precision ${percent(precision)}, recall ${percent(recall)} of ${calls} calls`);
}

const documents = await readProject(checkout, index);
const parsed = parseCalls(
  checkout,
  documents.map(({ path }) => path),
);
const pathOf = (place: string) => place.replace(/:\d+:\d+$/, "");
const withElements = new Set(parsed.elements.map(pathOf));
console.log(`${parsed.paths.length} files, in which the parser finds ${parsed.calls.length} calls by name`);

for (const mode of ["with", "without"]) {
  const sites = judge(documents, parsed, mode === "with");
  report(`${mode} source`, sites);
  if (withElements.size > 0) {
    report(
      "  in the files that have JSX",
      sites.filter(({ place }) => withElements.has(pathOf(place))),
    );
  }
  if (!process.argv.includes("--list")) continue;
  for (const { place, symbol, found, expected } of sites) {
    if (found !== expected) console.log(`  ${found ? "wrong" : "missed"} ${place} ${symbol}`);
  }
}

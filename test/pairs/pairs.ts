import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { deserializeSCIP } from "@c4312/scip";

/* Libraries and their users, each indexed from the top of its own repository. docs/contributing.md gives the layout. */

const folder = process.env.SCIPFED_PAIRS_DIR ?? "";

export const pairs = JSON.parse(readFileSync(join(folder, "pairs.json"), "utf8")).map((pair) => ({
  ...pair,
  title: `${pair.user} → ${pair.libraries.join(" + ") || "itself"} (${pair.references.split("|")[0].trim()})`,
}));

export const projects = readdirSync(folder).flatMap((file) => /^(.*)\.scip\.gz$/.exec(file)?.[1] ?? []);

export const indexOf = (name: string) => readFileSync(join(folder, `${name}.scip.gz`));

const documentsOf = (name: string) => deserializeSCIP(gunzipSync(indexOf(name))).documents;

export const isBuilt = (path: string) => /(^|\/)dist\//.test(path);

/** Which of a user's references a pair counts: not those in built folders, nor those to what the user defines itself. */
export function countedBy({ user, libraries, references }) {
  const occurrences = documentsOf(user).flatMap((document) => document.occurrences);
  const own = new Set(occurrences.filter(({ symbolRoles }) => symbolRoles & 1).map(({ symbol }) => symbol));
  const wanted = new RegExp(references, "i");
  return ({ from_file, to_symbol_id }) =>
    !isBuilt(from_file) && wanted.test(to_symbol_id) && (libraries.length === 0 || !own.has(to_symbol_id));
}

/** The signature of each symbol that a project describes, by its descriptors. */
export function signaturesOf(name: string) {
  const symbols = documentsOf(name).flatMap((document) => document.symbols);
  return new Map(symbols.map((each) => [descriptorsOf(each.symbol), each.signatureDocumentation?.text ?? ""]));
}

export const descriptorsOf = (symbol: string) => symbol.split(" ").slice(4).join(" ");

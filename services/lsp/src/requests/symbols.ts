import type { ApiSymbol, Item } from "@scipfed/client";
import { abridge, printable } from "@scipfed/client/navigation";
import {
  type DocumentSymbol,
  type DocumentSymbolParams,
  type Position,
  type SymbolInformation,
  SymbolKind,
  type WorkspaceSymbolParams,
} from "vscode-languageserver";
import { type AskedFile, siteOfSymbol } from "../sites.ts";
import { leftOutIn, type Question, remarkOnGaps } from "./question.ts";

/** For each of the API's kinds, the protocol's, and then one of the first 18, which every client knows. */
const symbolKinds = new Map<string, SymbolKind[]>([
  ["module", [SymbolKind.Module]],
  ["namespace", [SymbolKind.Namespace]],
  ["package", [SymbolKind.Package]],
  ["class", [SymbolKind.Class]],
  ["interface", [SymbolKind.Interface]],
  ["struct", [SymbolKind.Struct, SymbolKind.Class]],
  ["trait", [SymbolKind.Interface]],
  ["enum", [SymbolKind.Enum]],
  ["type", [SymbolKind.Class]],
  ["object", [SymbolKind.Object, SymbolKind.Class]],
  ["function", [SymbolKind.Function]],
  ["method", [SymbolKind.Method]],
  ["constructor", [SymbolKind.Constructor]],
  ["macro", [SymbolKind.Function]],
  ["property", [SymbolKind.Property]],
  ["field", [SymbolKind.Field]],
  ["event", [SymbolKind.Event, SymbolKind.Field]],
  ["enummember", [SymbolKind.EnumMember, SymbolKind.Constant]],
  ["constant", [SymbolKind.Constant]],
  ["typeparameter", [SymbolKind.TypeParameter, SymbolKind.Class]],
]);

/** Editors refuse a blank name. */
export function labelOf({ name, kind }: ApiSymbol, known: SymbolKind[] = []): { name: string; kind: SymbolKind } {
  const fitting = symbolKinds.get(kind)?.find((each) => each <= SymbolKind.Array || known.includes(each));
  return { name: oneLine(name) || "?", kind: fitting ?? SymbolKind.Variable };
}

export const oneLine = (text = ""): string => printable(abridge(text, 200));

const maxDocumentSymbols = 20_000;

const later = (a: Position, b: Position): Position => ((a.line - b.line || a.character - b.character) > 0 ? a : b);

interface Placed {
  entry: Item<"/v1/outline">;
  symbol: DocumentSymbol;
}

/** A symbol whose last line has changed covers only its name and its children. */
async function placeEntry(file: AskedFile, entry: Item<"/v1/outline">, known?: SymbolKind[]): Promise<Placed[]> {
  const site = siteOfSymbol({ repo_id: file.repo, symbol: entry });
  const selectionRange = site && (await file.rangeOf(site));
  if (!selectionRange) return [];
  const lastLine = entry.end_line && (await file.rangeOf({ ...site, line: entry.end_line, col: undefined }));
  const end = lastLine ? lastLine.end : selectionRange.end;
  const range = { start: selectionRange.start, end: later(end, selectionRange.end) };
  const detail = oneLine(entry.signature) || undefined;
  return [{ entry, symbol: { ...labelOf(entry, known), detail, range, selectionRange } }];
}

/** A member that is defined apart from its type, after other things, stays at the top level. */
function nest(placed: Placed[]): DocumentSymbol[] {
  const roots: DocumentSymbol[] = [];
  let open: Placed[] = [];
  for (const each of placed) {
    const { depth, container, line = 0 } = each.entry;
    const parentAt = open.findLastIndex(
      ({ entry }) => entry.depth < depth && (entry.end_line ? line <= entry.end_line : entry.name === container),
    );
    open = open.slice(0, parentAt + 1);
    for (const { symbol } of open) symbol.range.end = later(symbol.range.end, each.symbol.range.end);
    const parent = open.at(-1)?.symbol;
    if (parent) parent.children ??= [];
    (parent?.children ?? roots).push(each.symbol);
    // A package's clause heads its file and has no body, so it holds nothing.
    if (each.entry.end_line || !["package", "namespace"].includes(each.entry.kind)) open.push(each);
  }
  return roots;
}

export async function documentSymbols(
  question: Question,
  { textDocument: { uri } }: DocumentSymbolParams,
): Promise<DocumentSymbol[] | SymbolInformation[]> {
  const file = await question.places.asked(uri);
  if (leftOutIn(question, file)) return [];
  const wanted = question.capabilities.textDocument?.documentSymbol;
  const placed: Placed[] = [];
  for await (const entry of question.client.items("/v1/outline", { repo: file.repo, seq: file.seq, path: file.path })) {
    if (placed.push(...(await placeEntry(file, entry, wanted?.symbolKind?.valueSet))) < maxDocumentSymbols) continue;
    question.remark(`The outline is cut after ${maxDocumentSymbols} symbols.`);
    break;
  }
  if (wanted?.hierarchicalDocumentSymbolSupport) return nest(placed);
  return placed.map(({ entry, symbol: { name, kind, range } }) => ({
    name,
    kind,
    containerName: oneLine(entry.container) || undefined,
    location: { uri, range },
  }));
}

/** Editors ask on every key, and each result's file may have to be copied. */
const maxWorkspaceSymbols = 50;
const maxSearchPages = 10;

export async function workspaceSymbols(
  question: Question,
  { query }: WorkspaceSymbolParams,
): Promise<SymbolInformation[]> {
  const q = query.trim().slice(0, 256).toWellFormed();
  if (q === "") return [];
  const leftOut = question.otherRepositoriesOnly ? await question.places.checkouts.workspaceRepos() : [];
  const results: Item<"/v1/search">[] = [];
  let pages = 0;
  for await (const { data, meta } of question.client.pages("/v1/search", { q, limit: maxWorkspaceSymbols })) {
    remarkOnGaps(question, meta);
    results.push(...data.results.filter(({ repo_id }) => !leftOut.includes(repo_id)));
    if (results.length < maxWorkspaceSymbols && ++pages < maxSearchPages && !data.truncated) continue;
    if (meta.has_more || data.truncated || results.length > maxWorkspaceSymbols) {
      question.remark(`Only the best ${maxWorkspaceSymbols} symbols are listed. Type more of the name for others.`);
    }
    break;
  }
  const known = question.capabilities.workspace?.symbol?.symbolKind?.valueSet;
  const located = results.slice(0, maxWorkspaceSymbols).map(async (result) => {
    const site = siteOfSymbol(result);
    const location = site && (await question.places.locate(site));
    const containerName = oneLine([result.repo_id, result.symbol.container].filter(Boolean).join(" "));
    return location ? [{ ...labelOf(result.symbol, known), containerName, location }] : [];
  });
  return (await Promise.all(located)).flat();
}

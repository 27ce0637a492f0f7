import { create } from "@bufbuild/protobuf";
import { IndexSchema, SymbolRole, serializeSCIP } from "@c4312/scip";

/*
 * Builds SCIP indexes from plain data, with an encoder that is not ours. Lines and columns start at 1, as in the API.
 *
 *   const id = symbolsOf("money", "1.0.0");
 *   const add = id("src/add.ts", "add().");
 *   buildIndex({
 *     "src/add.ts": [def(add, 1, { signature: "function add(): void", docs: "Adds.", until: 3 })],
 *     "src/use.ts": { occurrences: [def(id("src/use.ts", "use()."), 1, { until: 3 }), ref(add, 2)], text: "…" },
 *   });
 */

export { SymbolRole } from "@c4312/scip";

export interface Place {
  /** 1 if unset. */
  col?: number;
  /** The length of the symbol's name if unset. */
  width?: number;
  /** As SCIP has it, from 0, in place of line, column and width. */
  range?: number[];
  roles?: number;
}

export interface About {
  docs?: string | string[];
  /** Written as a code fence before the documentation, as most indexers do. */
  signature?: string;
  /** Written to the schema's own field for it. */
  typedSignature?: string;
  kind?: number;
  displayName?: string;
  enclosingSymbol?: string;
  implements?: string[];
  relationships?: Record<string, string | boolean>[];
}

interface OccurrenceSpec extends Place, About {
  symbol: string;
  line: number;
  /** The last line of the enclosing range, which starts with the definition's line. */
  until?: number;
  /** As SCIP has it, from 0. */
  enclosingRange?: number[];
  /** Leaves out the symbol information that a definition otherwise gets. */
  bare?: boolean;
  overrideDocumentation?: string[];
}

interface DocumentSpec {
  occurrences?: OccurrenceSpec[];
  /** Information beyond that of the definitions. */
  symbols?: (About & { symbol: string })[];
  language?: string;
  text?: string;
  positionEncoding?: number;
}

/** By path. A list of pairs can name a path twice. */
export type Files = Record<string, DocumentSpec | OccurrenceSpec[]> | [string, DocumentSpec | OccurrenceSpec[]][];

interface IndexOptions {
  /** `null` leaves out the metadata. */
  tool?: string | null;
  toolVersion?: string;
  projectRoot?: string;
  externals?: (About & { symbol: string })[];
}

const quote = (name) => (/^[\w$+-]+$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``);

/** Spells a package's symbols as scip-typescript does: `id("src/a.ts", "A#run().")`, or `id("src/a.ts")` for a module. */
export function symbolsOf(name: string, version = "1.0.0", schemeAndManager = "scip-typescript npm") {
  return (path: string, descriptors = "") =>
    `${schemeAndManager} ${name} ${version} ${path.split("/").map(quote).join("/")}/${descriptors}`;
}

export function def(symbol: string, line: number, more: Partial<OccurrenceSpec> = {}): OccurrenceSpec {
  return { symbol, line, ...more, roles: SymbolRole.Definition | (more.roles ?? 0) };
}

export function ref(symbol: string, line: number, more: Partial<OccurrenceSpec> = {}): OccurrenceSpec {
  return { symbol, line, ...more };
}

function occurrenceOf(spec: OccurrenceSpec) {
  const { symbol, line, col = 1, width, range, roles, until, enclosingRange, overrideDocumentation } = spec;
  const length = width ?? symbol.slice(-200).match(/([\w$]+)\W*$/)?.[1].length ?? 1;
  return {
    symbol,
    symbolRoles: roles,
    overrideDocumentation,
    range: range ?? [line - 1, col - 1, col - 1 + length],
    enclosingRange: enclosingRange ?? (until === undefined ? [] : [line - 1, 0, until - 1, 200]),
  };
}

function informationOf(about: About & { symbol: string }) {
  const { symbol, signature, typedSignature, docs = [], kind, displayName, enclosingSymbol } = about;
  const implemented = (about.implements ?? []).map((other) => ({ symbol: other, isImplementation: true }));
  return {
    symbol,
    kind,
    displayName,
    enclosingSymbol,
    documentation: (signature === undefined ? [] : [`\`\`\`ts\n${signature}\n\`\`\``]).concat(docs),
    signatureDocumentation: typedSignature === undefined ? undefined : { text: typedSignature },
    relationships: [...implemented, ...(about.relationships ?? [])],
  };
}

function documentOf([relativePath, content]: [string, DocumentSpec | OccurrenceSpec[]]) {
  const { occurrences = [], symbols = [], ...rest } = Array.isArray(content) ? { occurrences: content } : content;
  const defined = occurrences.filter(({ roles = 0, bare }) => roles & SymbolRole.Definition && !bare);
  return {
    ...rest,
    relativePath,
    occurrences: occurrences.map(occurrenceOf),
    symbols: [...defined, ...symbols].map(informationOf),
  };
}

/** Two results joined with `Buffer.concat` are an index too. */
export function buildIndex(files: Files, options: IndexOptions = {}): Buffer {
  const { tool = "scip-typescript", toolVersion = "0.4.0", projectRoot = "file:///project", externals = [] } = options;
  const index = create(IndexSchema, {
    metadata: tool === null ? undefined : { toolInfo: { name: tool, version: toolVersion }, projectRoot },
    documents: (Array.isArray(files) ? files : Object.entries(files)).map(documentOf),
    externalSymbols: externals.map(informationOf),
  });
  return Buffer.from(serializeSCIP(index));
}

import { type Structure, symbolAt } from "@scipfed/scip/symbols";
import { shapeBySuffix } from "../default/calls.ts";
import { defaultEcosystem, namingByPath } from "../default/index.ts";
import { isMember, kindByShape } from "../default/kinds.ts";
import type { Ecosystem } from "../ecosystem.ts";
import type { Kind } from "../kinds.ts";
import { lastOf, type SymbolPath } from "../rules/naming.ts";

/** scip-python spells a module as the `__init__:` inside it. */
const isModule = (descriptors: string): boolean => descriptors.endsWith("/__init__:");

function endsInModule(path: SymbolPath): boolean {
  const { name, suffix } = lastOf(path);
  return suffix === "meta" && name === "__init__";
}

/** scip-python defines an annotated module variable as `g.g.`. */
function withoutDoubledName(path: SymbolPath): SymbolPath {
  const parent = path.at(-2);
  return parent?.suffix === "term" && parent.name === lastOf(path).name ? path.slice(0, -1) : path;
}

function deriveKind(path: SymbolPath, signature: string): Kind {
  const { name, suffix } = lastOf(path);
  if (endsInModule(path)) return "module";
  if (suffix === "method" && name === "__init__" && isMember(path)) return "constructor";
  if (suffix === "method" && /^@(\w+\.)?(cached_)?property\n/.test(signature)) return "property";
  return kindByShape(path, signature);
}

/** Recognises `from module import name` by the width of " import " between a module and the next name. */
function startsImport(document: Structure, at: number): boolean {
  const { line, col, endCol } = document.occurrences;
  return (
    line[at + 1] === line[at] &&
    col[at + 1] === (endCol[at] as number) + " import ".length &&
    isModule(document.symbols[symbolAt(document, at)] as string)
  );
}

/** Makes Markdown of a docstring, and of the commonest Sphinx markup in one. */
function docstringAsMarkdown(docstring: string): string {
  // It keeps the indentation of the code around it, which Markdown would take for a code block.
  const margins = docstring.match(/(?<=\n) *(?=\S)/g) ?? [""];
  const shared = margins.reduce((least, margin) => (margin.length < least.length ? margin : least));
  return docstring
    .replaceAll(`\n${shared}`, "\n")
    .replace(/:(?:attr|class|const|data|doc|exc|func|meth|mod|obj|ref):`~?/g, "`")
    .replace(/^:param ([\w*]+):/gm, "- `$1`:")
    .replace(/^:(returns?|raises?(?: [\w.]+)?):/gm, "- $1:");
}

/** Python, as scip-python indexes it. */
export const python: Ecosystem = {
  ...defaultEcosystem,
  name: "python",
  managers: ["python"],
  schemes: ["scip-python"],
  languages: ["python"],

  pathOf: withoutDoubledName,
  namingOf: (path, signature) =>
    endsInModule(path) && path.length > 1 ? namingByPath(path.slice(0, -1), "") : namingByPath(path, signature),
  kindOf: (path, signature, stated) => stated ?? deriveKind(path, signature),
  documentationAsMarkdown: docstringAsMarkdown,

  shapeOf: (descriptors) => (isModule(descriptors) ? undefined : shapeBySuffix(descriptors)),
  startsImport,

  testFile: /(^|\/)conftest\.\w+$/,
  generatedFile: /[._]pb2\.\w+$|_pb2_grpc\.py$/i,
  publicFile: /__init__\.py$/,
};

import { isMember, kindByShape } from "../default/kinds.ts";
import { addressByPath, defaultNaming, namingByPath } from "../default/naming.ts";
import type { Kind } from "../kinds.ts";
import { type Address, lastOf, type NamingRules, type SymbolPath } from "../rules/naming.ts";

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
  if (suffix === "method" && /^@(\w+\.)?((cached_)?property|setter|deleter)$/m.test(signature)) return "property";
  return kindByShape(path, signature);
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

const normalised = (name: string): string => name.toLowerCase().replace(/[-_.]+/g, "_");

/**
 * A module is spelled from the top of its repository, as in `lib.yaml.loader`, and imported from its top package.
 * That is usually named like the distribution, give or take a `py` or `python`.
 */
function addressesOf(distribution: string, descriptors: SymbolPath): Address[] {
  const path = withoutDoubledName(descriptors);
  const name = normalised(distribution);
  const own = addressByPath(name, endsInModule(path) && path.length > 1 ? path.slice(0, -1) : path);
  const names = [name, name.replace(/^py(thon)?_?|_?py(thon)?$/, "")];
  const top = own.modules.findIndex((module) => names.includes(normalised(module)));
  if (top < 0) return [own];
  return [{ ...own, root: own.modules.slice(top, top + 1), modules: own.modules.slice(top + 1) }, own];
}

export const pythonNaming: NamingRules = {
  ...defaultNaming,
  pathOf: withoutDoubledName,
  namingOf: (path, signature) =>
    endsInModule(path) && path.length > 1 ? namingByPath(path.slice(0, -1), "") : namingByPath(path, signature),
  addressesOf,
  kindOf: (path, signature, stated) => stated ?? deriveKind(path, signature),
  declarationFile: /\.pyi$/,
  documentationAsMarkdown: docstringAsMarkdown,
};

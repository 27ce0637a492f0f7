/** Makes Markdown of a Python docstring, and of the commonest Sphinx markup in one. */
export function docstringAsMarkdown(docstring: string): string {
  // It keeps the indentation of the code around it, which Markdown would take for a code block.
  const margins = docstring.match(/(?<=\n) *(?=\S)/g) ?? [""];
  const shared = margins.reduce((least, margin) => (margin.length < least.length ? margin : least));
  return docstring
    .replaceAll(`\n${shared}`, "\n")
    .replace(/:(?:attr|class|const|data|doc|exc|func|meth|mod|obj|ref):`~?/g, "`")
    .replace(/^:param ([\w*]+):/gm, "- `$1`:")
    .replace(/^:(returns?|raises?(?: [\w.]+)?):/gm, "- $1:");
}

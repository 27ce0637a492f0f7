import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { repositoryRoot } from "../support/cli.ts";

/** Changes every sort of derived data: what postings are keyed by, kinds, which variables are called, calls and names. */
const laterRules = `
  const before = { ...npm };
  Object.assign(npm, {
    identityOf(descriptors, analysis) {
      const identity = before.identityOf(descriptors, analysis);
      return analysis < analysisVersion || identity.startsWith("/") ? identity : \`later \${identity}\`;
    },
    kindOf(path, signature, stated) {
      const kind = before.kindOf(path, signature, stated);
      return kind === "variable" ? "constant" : kind === "property" ? "method" : kind;
    },
    shapeOf: (descriptors) => (descriptors.endsWith("#") ? "term" : before.shapeOf(descriptors)),
    namingOf(path, signature) {
      const naming = before.namingOf(path, signature);
      return naming.name === "Theta" ? { ...naming, name: "Omega" } : naming;
    },
  });`;

/** Builds the command as a later release would be that understands npm's symbols differently. */
export async function buildWithChangedAnalysis() {
  const folder = mkdtempSync(join(repositoryRoot, "node_modules/.later-scipfed-"));
  const change = (builder) =>
    builder.onLoad({ filter: /ecosystems\/src\/registry\.ts$/ }, ({ path }) => {
      const source = readFileSync(path, "utf8");
      const raised = source.replace(/(?<=analysisVersion = )\d+/, (version) => Number(version) + 1);
      if (raised === source) throw new Error("registry.ts no longer states analysisVersion as a number");
      return { contents: raised + laterRules, loader: "ts" };
    });
  // The benchmark bundles this file, and the build script must stay where it is.
  const { bundle } = await import(pathToFileURL(join(repositoryRoot, "services/cli/build.js")).href);
  await bundle(join(folder, "dist"), [{ name: "change the analysis", setup: change }]);
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  return { program: join(folder, "dist/main.js"), remove: () => rmSync(folder, { recursive: true }) };
}

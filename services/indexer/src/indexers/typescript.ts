import { dirname } from "node:path";
import type { Indexer } from "./indexer.ts";
import { listFiles } from "./list-files.ts";

/**
 * A monorepo with no configuration at the top has its projects listed here. scip-typescript's own workspace options
 * would run yarn or pnpm, which the repository can replace with a script.
 */
async function projectsOf(folder: string): Promise<string[]> {
  const files = await listFiles(folder, 3);
  if (files.includes("tsconfig.json")) return [];
  const nested = files.filter((file) => file.endsWith("/tsconfig.json")).map((file) => `./${dirname(file)}`);
  if (nested.length > 0) return nested;
  return files.includes("jsconfig.json") ? ["./jsconfig.json"] : ["--infer-tsconfig"];
}

export const typescript: Indexer = {
  name: "scip-typescript",
  markers: ["tsconfig.json", "jsconfig.json"],
  hints: ["package.json", "*.ts", "*.tsx"],
  program: "scip-typescript",
  npmPackage: "@sourcegraph/scip-typescript",
  install: "npm install --global @sourcegraph/scip-typescript",
  litter: ["tsconfig.json"],
  async arguments({ folder, output }) {
    return ["index", "--no-progress-bar", "--output", output, ...(await projectsOf(folder))];
  },
};

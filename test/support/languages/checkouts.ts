import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import { hasIndexer } from "../../../scripts/programs.js";
import { type CliResult, runCli } from "../cli.ts";
import { fixtureFiles } from "../fixtures.ts";
import { type GitRepository, initRepository, writeFiles } from "../git.ts";
import type { TestServer } from "../server.ts";
import { installedPaths, installLibrary } from "./install-library.ts";

/* The library `money` and its user `shop`, in each language, as git checkouts for `scipfed index` to run in. */

export type Language = keyof typeof installLibrary;

const hasScipJava = hasIndexer("scip-java");

/** A fixture's files by path. */
export const sourcesOf = (language: Language, name: "money" | "shop") =>
  fixtureFiles(language === "typescript" ? name : `${language}/${name}`);

/** A new repository in `folder` with one commit. The shop has the library installed, in files that git ignores. */
export async function checkOut(language: Language, name: "money" | "shop", folder: string): Promise<GitRepository> {
  const repository = initRepository(folder);
  repository.commit(sourcesOf(language, name));
  writeFiles(folder, { ".git/info/exclude": installedPaths.join("\n") });
  if (name === "shop" && (language !== "java" || hasScipJava)) await installLibrary[language](folder);
  return repository;
}

/** For each language, a function of the library that only `checkout` in the shop uses, and the edit that deletes it. */
export const deletions = {
  typescript: {
    name: "formatMoney",
    files: {
      "src/format.ts": fixtureFiles("money")["src/format.ts"].replace(/\/\*\* Writes an amount for.*?\n}\n\n/s, ""),
      "src/index.ts": fixtureFiles("money")["src/index.ts"].replace("formatMoney, ", ""),
    },
  },
  python: { name: "format_money", files: { "src/acme_money/format.py": '"""Formats amounts."""\n' } },
  go: { name: "Format", files: { "format.go": "package money\n" } },
  rust: { name: "format_money", files: { "src/format.rs": "//! Formats amounts.\n" } },
  java: {
    name: "formatMoney",
    files: { "src/main/java/money/Format.java": "package money;\n\npublic class Format {}\n" },
  },
};

/**
 * What a command needs in order to run any of the indexers. The toolchains and their caches are in the real home.
 * `recorded/scip-java` goes first in PATH: it runs the real one if that is installed, and else replays it.
 */
const indexerEnvironment = {
  HOME: homedir(),
  PATH: [join(import.meta.dirname, "recorded"), process.env.PATH].join(delimiter),
  RECORD_SCIP_JAVA: process.env.SCIPFED_TEST_RECORD,
};

/** Runs `scipfed index --with-source` in a checkout. Throws if it fails. */
export async function indexCheckout(
  server: Pick<TestServer, "url" | "token">,
  folder: string,
  repo: string,
  ...flags: string[]
): Promise<CliResult> {
  const env = { ...indexerEnvironment, SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token };
  const result = await runCli(["index", "--repo", repo, "--with-source", ...flags], { cwd: folder, env });
  if (result.code === 0) return result;
  throw new Error(`Indexing ${repo} exited with ${result.code}:\n${result.stdout}${result.stderr}`);
}

// Takes a fresh clone to a built command. It runs before anything is installed, so it imports only Node's own modules.
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { root, runTool } from "./run.js";

/** Progress goes to standard error, which leaves standard output to the server's own message. */
const toStandardError = ["ignore", 2, 2];

function checkNode() {
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (major > 20 || (major === 20 && minor >= 19)) return;
  console.error(`error: scipfed needs Node 20.19 or later, and this is ${process.version}`);
  process.exit(1);
}

/** Whether npm's record of what it installed has every package that the lock file asks for, at that version. */
function isInstalled() {
  const record = join(root, "node_modules/.package-lock.json");
  if (!existsSync(record)) return false;
  const [wanted, installed] = [join(root, "package-lock.json"), record].map(
    (path) => JSON.parse(readFileSync(path, "utf8")).packages,
  );
  return Object.entries(wanted).every(
    ([path, { version, optional, devOptional }]) =>
      !path.includes("node_modules/") ||
      (installed[path] ? installed[path].version === version : optional || devOptional),
  );
}

/** Where zstd-napi finds no prebuilt binary it compiles, and node-gyp would download headers that Node came with. */
function headersBesideNode() {
  const prefix = dirname(dirname(realpathSync(process.execPath)));
  const header = join(prefix, "include/node/node_version.h");
  const major = existsSync(header) && readFileSync(header, "utf8").match(/define NODE_MAJOR_VERSION (\d+)/)?.[1];
  if (process.env.npm_config_nodedir || major !== process.versions.node.split(".")[0]) return {};
  return { npm_config_nodedir: prefix };
}

/** @param {number} code */
function exitOnFailure(code) {
  if (code !== 0) process.exit(code);
}

/** Installs the dependencies if any is missing, then builds whatever has changed. */
export async function setUp() {
  checkNode();
  if (!isInstalled()) {
    console.error("Installing dependencies. This can take a minute or two the first time.");
    const env = { JOBS: "max", ...headersBesideNode() };
    const args = ["ci", "--include=dev", "--include=optional", "--no-audit", "--no-fund"];
    const code = await runTool("npm", args, { env, stdio: toStandardError });
    if (code === 1) {
      console.error(
        "error: the install failed. If npm names zstd-napi above, it could not be downloaded or compiled. Compiling " +
          "needs Python, make, a C++ compiler and Node's headers (npm_config_nodedir, if they cannot be downloaded).",
      );
    }
    exitOnFailure(code);
  }
  const args = ["run", "build", "--output-logs=errors-only", "--ui=stream"];
  exitOnFailure(await runTool("turbo", args, { stdio: toStandardError }));
}

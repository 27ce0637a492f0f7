import { execFile } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { exitCodes } from "../../services/cli/src/exit-codes.ts";
import { createProgram } from "../../services/cli/src/program.ts";
import { cleanEnvironment, cliPath, makeScratch, repositoryRoot } from "../support/cli.ts";
import { fixtureFiles, fixtureIndex } from "../support/fixtures.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const read = (path) => readFileSync(join(repositoryRoot, path), "utf8");
const manual = read("docs/cli.md");

const row = (...cells) => `| ${cells.map((cell) => cell.replaceAll("|", "\\|")).join(" | ")} |`;
const leavesOf = (command) => (command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command]);
const nameOf = (command) => (command.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name());

/** The reference as the program would write it. Flags that mean the same in most commands are listed once. */
function reference() {
  const help = createProgram().createHelp();
  const commands = leavesOf(createProgram());
  const rowsOf = (command) => [
    ...command.registeredArguments.map((argument) => row(`\`${argument.name()}\``, help.argumentDescription(argument))),
    ...command.options
      .filter(({ hidden }) => !hidden)
      .map((option) => row(`\`${option.flags}\``, help.optionDescription(option))),
  ];
  const all = commands.flatMap(rowsOf);
  const common = [...new Set(all)].filter((line) => all.filter((other) => other === line).length > 8);
  const table = (heading, rows) =>
    rows.length > 0 ? [[row(heading, "Meaning"), row("---", "---"), ...rows].join("\n")] : [];
  const sections = commands.flatMap((command) => {
    const rows = rowsOf(command);
    const shared = rows.filter((line) => common.includes(line)).map((line) => `\`${line.match(/--[\w-]+/)[0]}\``);
    const summary = command.description().replace(/^./, (first) => first.toUpperCase());
    return [
      `### ${nameOf(command)} ${command.usage().replace("[options]", "").trim()}`.trim().replaceAll("<", "\\<"),
      `${summary}.${shared.length > 0 ? ` Also takes ${shared.join(", ")}.` : ""}`,
      ...table(
        "Input",
        rows.filter((line) => !common.includes(line)),
      ),
    ];
  });
  const codes = Object.values(exitCodes).map(({ code, meaning }) => row(`${code}`, meaning));
  const parts = [
    "## Exit codes",
    ...table("Code", codes),
    "## Reference",
    ...table("Shared flag", common),
    ...sections,
  ];
  return `${parts.join("\n\n")}\n`;
}

test("docs/cli.md lists the commands, flags and exit codes that the program has; vitest --update rewrites them", async () => {
  await expect(manual.split("## Exit codes")[0] + reference()).toMatchFileSnapshot("../../docs/cli.md");
});

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));

test("the commands in docs/cli.md, docs/agents.md and deploy/ci run as written", async () => {
  await upload(server, "acme/shop", await fixtureIndex("shop", { source: true }));
  const { path, git, commit } = initRepository(join(scratch.path, "money"));
  git("remote", "add", "origin", "git@git.example.invalid:acme/money.git");
  commit(fixtureFiles("money"));
  writeFiles(path, {
    "index.scip": await fixtureIndex("money"),
    "src/rounding.ts": `${fixtureFiles("money")["src/rounding.ts"]}\n`,
  });
  writeFiles(scratch.path, { "bin/scipfed": `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n` });
  chmodSync(join(scratch.path, "bin/scipfed"), 0o755);

  const blocks = [...(manual + read("docs/agents.md")).matchAll(/^```sh\n(.*?)^```/gms)].map(([, script]) => script);
  const steps = ["github-actions", "gitlab-ci"].map(
    (name) => read(`deploy/ci/${name}.yml`).match(/scipfed index.*/)[0],
  );
  const env = {
    ...cleanEnvironment(),
    HOME: scratch.path,
    PATH: join(scratch.path, "bin") + delimiter + process.env.PATH,
    SCIPFED_URL: server.url,
    SCIPFED_TOKEN: server.token,
  };
  const script = [...blocks, ...new Set(steps)].join("\n");
  const { stdout } = await promisify(execFile)("sh", ["-e", "-c", script], { cwd: path, env });
  const shown = [...manual.matchAll(/^```text\n(.*?)\n^```/gms)].flatMap(([, text]) => text.split("\n"));
  expect(shown.length).toBeGreaterThan(2);
  expect(stdout.split("\n")).toEqual(expect.arrayContaining(shown));
  expect(stdout).toContain('"name":"find_references"');
}, 180_000);

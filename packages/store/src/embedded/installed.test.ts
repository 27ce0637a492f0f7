import {
  chmodSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { unprivilegedAccount } from "./account.ts";
import { chooseBinaries, rememberChoice } from "./binaries.ts";
import { findInstalled } from "./find-installed.ts";
import { requireInstalled } from "./installed.ts";

const scratch = realpathSync(mkdtempSync(join(tmpdir(), "scipfed-installed-")));
chmodSync(scratch, 0o711);
afterAll(() => rmSync(scratch, { recursive: true }));

/** Stand-ins, for versions and faults that no one machine has. test/cli/installed-postgres runs a real one. */
function install(folder, { script = "", programs = ["postgres", "initdb"], mode = 0o755 } = {}) {
  const bin = join(scratch, folder, "bin");
  mkdirSync(bin, { recursive: true });
  for (const program of programs) writeFileSync(join(bin, program), `#!/bin/sh\n${script}\n`, { mode });
  return bin;
}

for (const [share, extensions] of Object.entries({ share: ["pg_trgm"], vector: ["pg_trgm", "vector"] })) {
  mkdirSync(join(scratch, share, "extension"), { recursive: true });
  for (const name of extensions) writeFileSync(join(scratch, share, `extension/${name}.control`), "");
}
const says = (version, share = "share") => ({
  script: `printf 'VERSION=${version}\\nshare_path=${join(scratch, share)}\\n' >&2`,
});

test("servers are found in packages' folders, PATH, pg_config and conda, each once, and never a client alone", () => {
  const packaged = [
    "usr/lib/postgresql/15",
    "usr/pgsql-16",
    "opt/homebrew/opt/postgresql@17",
    "Applications/Postgres.app/Contents/Versions/18",
  ].map((folder) => install(`root/${folder}`));
  install("root/usr/lib/postgresql/18", { programs: ["psql"] });
  const [inPath, linked, configured, conda] = ["in path", "linked", "configured", "conda"].map((name) => install(name));
  const links = [packaged[0], linked].map((bin, at) => {
    const folder = install(`links${at}`, { programs: [] });
    symlinkSync(join(bin, "postgres"), join(folder, "postgres"));
    return folder;
  });
  const pgConfig = install("client only", { programs: ["pg_config"], script: `echo '${configured}'` });
  const env = {
    PATH: ["", relative(".", install("relative")), "/nowhere", inPath, ...links, pgConfig, inPath].join(":"),
    CONDA_PREFIX: dirname(conda),
  };
  expect(findInstalled(undefined, env, join(scratch, "root"))).toEqual([
    ...packaged,
    inPath,
    linked,
    configured,
    conda,
  ]);
  expect(findInstalled(undefined, {}, join(scratch, "bare machine"))).toEqual([]);
});

test.each([
  ["15.18 (Debian 15.18-0+deb12u1)", "15", "15.18"],
  ["18.6", undefined, "18.6"],
  ["19beta1", "19", "19beta1"],
])("%s is accepted for data of version %s", (printed, dataMajor, version) => {
  expect(requireInstalled(install(`with space ${version}`, says(printed)), undefined, dataMajor).version).toBe(version);
});

test.each([
  ["client", { programs: ["psql"] }, "there is no postgres program there"],
  ["half", { programs: ["postgres"] }, "there is no initdb program there"],
  ["old", says("14.9"), "it is 14.9, and scipfed needs 15 or later"],
  ["other", says("17.2"), "it is 17.2, and the data was made by PostgreSQL 18"],
  ["broken", { script: "echo 'no libicu' >&2; exit 127" }, "initdb --show failed (no libicu)"],
  ["mute", {}, "initdb --show failed (it said nothing)"],
  [
    "bare",
    says("18.1", "bare"),
    "it lacks the pg_trgm extension, which some systems ship in a postgresql-contrib package",
  ],
  ["closed", { ...says("18.1"), mode: 0o644 }, "this user may not reach or run it"],
  ["$(x)", says("18.1"), 'its path has " $ ` or \\ in it'],
])("the folder %s is refused with its cause", (folder, options, cause) => {
  const bin = install(folder, options);
  expect(() => requireInstalled(bin, undefined, "18")).toThrow(`Cannot use the PostgreSQL in ${bin}: ${cause}.`);
});

test("a folder that PostgreSQL's user cannot enter is not called empty", () => {
  const bin = install("private", says("18.1"));
  chmodSync(join(scratch, "private"), 0o000);
  onTestFinished(() => chmodSync(join(scratch, "private"), 0o700));
  const account = unprivilegedAccount();
  const user = account ? `PostgreSQL's user, with id ${account.uid},` : "this user";
  expect(() => requireInstalled(bin, account)).toThrow(`${user} may not reach or run it`);
});

describe("the choice for a data folder", () => {
  const versions = ["14.9", "15.2", "15.10", "16.4", "17.9", "17.10", "19beta1"];
  const bins = Object.fromEntries(versions.map((version) => [version, install(version, says(version))]));
  bins.vector = install("with vector", says("17.1", "vector"));
  bins.bare = install("without trigrams", says("18.1", "bare"));
  bins.gone = join(scratch, "gone/bin");

  /** The npm package has version 18, so the stand-in copy of 16 is the only one for its data. */
  function choose({ found = [], data, last, named, startedFrom }) {
    const home = mkdtempSync(join(scratch, "home-"));
    const copy = join(home, `binaries-${process.platform}-${process.arch}-16.1.0/bin`);
    for (const folder of [copy, join(home, "data")]) mkdirSync(folder, { recursive: true });
    const record = join(home, "postgres-bin");
    writeFileSync(record, last ? `\uFEFF${bins[last] ?? last}\r\n` : "");
    if (startedFrom) writeFileSync(join(home, "data/postmaster.opts"), `${startedFrom}/postgres "-D" "data"\n`);
    const find = () => found.map((name) => bins[name]);
    const choice = chooseBinaries(home, undefined, { postgresBin: bins[named], dataMajor: data, find });
    rememberChoice(home, choice);
    const nameOf = (bin) => Object.keys(bins).find((name) => bins[name] === bin) ?? (bin === copy ? "npm-copy" : bin);
    return { runs: nameOf(choice.bin), remembers: nameOf(readFileSync(record, "utf8").trim()), notes: choice.notes };
  }

  test.each([
    ["new data takes the newest release that is usable", { found: [...versions, "bare"] }, "17.10"],
    ["pgvector counts for more than a minor version", { found: ["17.10", "vector", "15.2"] }, "vector"],
    ["new data forgets an earlier choice", { found: ["17.9"], last: "15.2" }, "17.9"],
    ["the remembered one stays", { found: versions, data: "15", last: "15.2" }, "15.2"],
    ["the remembered one need not be found", { data: "15", last: "15.2" }, "15.2"],
    ["a named one overrides it", { data: "15", last: "15.10", named: "15.2" }, "15.2"],
    ["one that is gone gives way to its major version", { found: versions, data: "15", last: "gone" }, "15.10"],
    ["so does one that became another major version", { found: versions, data: "15", last: "17.9" }, "15.10"],
    ["the copy from npm stays", { found: ["16.4"], data: "16", last: "npm-copy" }, "npm-copy"],
    ["a copy for another machine gives way", { found: versions, data: "17", last: "npm-copy" }, "17.10"],
    ["0.1.0's data stays on what was configured", { found: versions, data: "15", startedFrom: bins["15.2"] }, "15.2"],
    [
      "0.1.0's data stays on the copy from npm, though the folder has moved",
      { found: ["16.4"], data: "16", startedFrom: "/old/scipfed-postgres/binaries-linux-x64-16.1.0-beta.19/bin" },
      "npm-copy",
    ],
  ])("%s", (_, situation, expected) => {
    expect(choose(situation)).toMatchObject({ runs: expected, remembers: expected });
  });

  test("the copy from npm stands in for one that is gone, says why, and is not remembered", () => {
    expect(choose({ found: ["15.2"], data: "16", last: "gone" })).toEqual({
      runs: "npm-copy",
      remembers: "gone",
      notes: [
        `It last ran on the PostgreSQL in ${bins.gone}, which cannot be used now: there is no postgres program there.`,
        `Cannot use the PostgreSQL in ${bins["15.2"]}: it is 15.2, and the data was made by PostgreSQL 16.`,
      ],
    });
  });

  test("new data takes the copy from npm as the last resort", () => {
    expect(choose({ found: ["14.9", "19beta1"] })).toEqual({
      runs: expect.stringMatching(/binaries-.*-18\./),
      remembers: "npm-copy",
      notes: [expect.stringContaining("needs 15 or later"), expect.stringContaining("pre-release")],
    });
  });

  test("data whose major version is gone is refused, with the cause and the way out", () => {
    expect(() => choose({ found: ["17.9"], data: "15", last: "17.9" })).toThrow(
      /needs PostgreSQL 15, and none was found.\nIt last ran on .*it is 17.9.*\n.*Install PostgreSQL 15.*scipfed backup/,
    );
  });
});

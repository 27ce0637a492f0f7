import { chmodSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { unprivilegedAccount } from "./account.ts";
import { checkInstalled, debianBin } from "./installed.ts";

const scratch = mkdtempSync(join(tmpdir(), "scipfed-installed-"));
chmodSync(scratch, 0o711);
afterAll(() => rmSync(scratch, { recursive: true }));

/** Stand-ins, for versions and faults that no one machine has. test/cli/installed-postgres runs a real one. */
function install(folder, { script = "", programs = ["postgres", "initdb"], mode = 0o755 } = {}) {
  const bin = join(scratch, folder, "bin");
  mkdirSync(bin, { recursive: true });
  for (const program of programs) writeFileSync(join(bin, program), `#!/bin/sh\n${script}\n`, { mode });
  return bin;
}

mkdirSync(join(scratch, "share/extension"), { recursive: true });
writeFileSync(join(scratch, "share/extension/pg_trgm.control"), "");
const says = (version, share = "share") => ({
  script: `printf 'VERSION=${version}\\nshare_path=${join(scratch, share)}\\n' >&2`,
});

test("Debian's server of the wanted major version is found, or else its newest, and never a client alone", () => {
  for (const major of ["9.6", "14", "15", "17"]) install(`debian/${major}`);
  install("debian/18", { programs: ["psql"] });
  const found = [undefined, "15", "14", "16", "18"].map((major) => debianBin(major, join(scratch, "debian")));
  const bins = ["17", "15"].map((major) => join(scratch, "debian", major, "bin"));
  expect(found).toEqual([...bins, undefined, undefined, undefined]);
  expect(debianBin(undefined, join(scratch, "not-debian"))).toBeUndefined();
});

test.each([
  ["15.18 (Debian 15.18-0+deb12u1)", "15", "15.18"],
  ["18.6", undefined, "18.6"],
  ["19beta1", "19", "19beta1"],
])("%s is accepted for data of version %s", (printed, dataMajor, version) => {
  expect(checkInstalled(install(`with space ${version}`, says(printed)), undefined, dataMajor)).toBe(version);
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
  expect(() => checkInstalled(bin, undefined, "18")).toThrow(`Cannot use the PostgreSQL in ${bin}: ${cause}.`);
});

test("a folder that PostgreSQL's user cannot enter is not called empty", () => {
  const bin = install("private", says("18.1"));
  chmodSync(join(scratch, "private"), 0o000);
  onTestFinished(() => chmodSync(join(scratch, "private"), 0o700));
  const account = unprivilegedAccount();
  const user = account ? `PostgreSQL's user, with id ${account.uid},` : "this user";
  expect(() => checkInstalled(bin, account)).toThrow(`${user} may not reach or run it`);
});

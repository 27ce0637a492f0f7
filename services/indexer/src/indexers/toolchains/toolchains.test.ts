import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { makeScratch } from "../../../../../test/support/cli.ts";
import { writeFiles } from "../../../../../test/support/git.ts";
import { buildIndex } from "../../../../../test/support/indexes.ts";
import { contentsOf, repositoryOf } from "../../../../../test/support/languages/repositories.ts";
import { planParts } from "../plan-parts.ts";

/* These tests need no toolchain. test/languages runs the real indexers. */

/** A folder of shell scripts, for PATH. */
function programs(scripts) {
  const { path, remove } = makeScratch();
  onTestFinished(remove);
  for (const [name, script] of Object.entries(scripts)) {
    writeFiles(path, { [name]: `#!/bin/sh\n${script}\n` });
    chmodSync(join(path, name), 0o755);
  }
  return path;
}

/** Puts a source file beside each manifest, since a project without one is not run. */
function withSources(manifests, source) {
  const sources = Object.keys(manifests).map((path) => [path.replace(/[^/]*$/, source), ""]);
  return { ...manifests, ...Object.fromEntries(sources) };
}

const crate = '[package]\nname = "a"\n';
const pom = (name, ...modules) =>
  `<project><parent><artifactId>parent</artifactId></parent><artifactId>${name}</artifactId>
  <modules>${modules.map((module) => `<module>${module}</module>`).join("")}</modules></project>`;

describe("projects", () => {
  test.each([
    ["loose crates", { "Cargo.toml": crate, "a/Cargo.toml": crate }, ["", "a"]],
    [
      "a workspace saved with a byte-order mark, what it excludes, and a workspace inside it",
      {
        "rs/Cargo.toml": '\uFEFF[workspace]\r\nexclude = ["./ex/"] # comment\r\n',
        "rs/example/Cargo.toml": crate,
        "rs/ex/one/Cargo.toml": crate,
        "rs/fuzz/Cargo.toml": `${crate}[workspace]\n`,
      },
      ["rs", "rs/ex/one", "rs/fuzz"],
    ],
    [
      "no template and no test data",
      {
        "Cargo.toml": crate,
        "a/Cargo.toml": '[package]\nname = "{{name}}"\n',
        "b/Cargo.toml": "{% if x %}",
        "tests/fixtures/c/Cargo.toml": crate,
      },
      [""],
    ],
  ])("Cargo: %s", async (_, manifests, roots) => {
    expect((await repositoryOf(withSources(manifests, "a.rs"))).roots).toEqual(roots);
  });

  test.each([
    [
      "modules at any depth belong to their build, and one that is commented out does not",
      {
        "pom.xml": `\uFEFF${pom("top", "\r\n ./a/ ", "b/pom.xml")}<!-- <module>demo</module> -->`,
        "a/pom.xml": pom("a", "../c"),
        "b/pom.xml": pom("b"),
        "c/pom.xml": pom("c"),
        "demo/pom.xml": pom("demo"),
        "a/src/it/case/pom.xml": pom("case"),
      },
      ["", "demo"],
    ],
    [
      "a Gradle build starts at its settings",
      { "x/settings.gradle.kts": "", "x/a/build.gradle.kts": "", "x/demo/settings.gradle": "", "y/build.gradle": "" },
      ["x", "x/demo", "y"],
    ],
    [
      "a project with both kinds of build is run once",
      { "pom.xml": pom("top", "a"), "build.gradle": "", "a/pom.xml": pom("a"), "a/build.gradle": "" },
      [""],
    ],
  ])("Java: %s", async (_, manifests, roots) => {
    expect((await repositoryOf(withSources(manifests, "A.java"))).roots).toEqual(roots);
  });

  test("a worker runs a built-in indexer that builds only if the operator names it", async () => {
    const files = withSources({ "go.mod": "", "tools/go.mod": "" }, "a.go");
    const tree = { folder: (await repositoryOf(files)).path, files: Object.keys(files) };
    const allowing = (name) => planParts(tree, { trusted: false, commands: [{ name, detect: [] }] });
    await expect(allowing("scip-java")).rejects.toThrow("scip-go runs the repository's build");
    await expect(allowing("scip-og")).rejects.toThrow('"scip-og" is not a built-in indexer');
    expect(await allowing("scip-go")).toMatchObject([{ projects: [{ root: "" }, { root: "tools" }] }]);
  });
});

describe("finding rust-analyzer", () => {
  const files = { "Cargo.toml": crate, "src/lib.rs": "" };
  const stub = { "rust-analyzer": "exit 1", cargo: "exit 1" };
  const working = { "rust-analyzer": '[ "$1" = --version ] || exit 7' };

  test.each([
    ["a stub is called one", [stub], /not installed: \S+ is a stub that does not run\. To install it: /],
    ["a stub is passed over for a later program", [stub, working], /exited with status 7/],
    ["it is of no use without Cargo", [working], /rust-analyzer needs cargo, which is not in PATH/],
  ])("%s", async (_, folders, message) => {
    const repository = await repositoryOf(files, { PATH: folders.map(programs).join(":") });
    expect((await repository.index()).failures).toEqual([expect.stringMatching(message)]);
  });
});

test("a crate that only another platform needs is not missing", async () => {
  const members = { packages: [{ dependencies: [{ name: "windows-sys", source: "registry" }] }] };
  const cargo = `case "$*" in *--no-deps) echo '${JSON.stringify(members)}';; *--filter-platform=here) ;; *) exit 1;; esac`;
  const missingOn = async (host) => {
    const PATH = programs({ cargo, rustc: `echo "host: ${host}"`, "rust-analyzer": "" });
    const repository = await repositoryOf({ "Cargo.toml": crate, "src/lib.rs": "" }, { PATH, RUST_SRC_PATH: "/src" });
    return (await repository.index()).missing;
  };
  expect(await missingOn("here")).toEqual({});
  expect(await missingOn("windows")).toEqual({ "": { names: ["windows-sys"], command: "cargo fetch" } });
});

describe("a Java build", () => {
  const withScipJava = (script) => ({ PATH: `${programs({ "scip-java": script })}:${process.env.PATH}` });

  test("runs in a copy that has the tags and the uncommitted changes, and no ignored folder", async () => {
    const seen = join(programs({}), "seen");
    const script = `{ git describe --tags; git status --short; ls ..; } > ${seen}; rm -r ../target ../pom.xml A.java`;
    const files = { ".gitignore": "target/\n", "pom.xml": pom("parent"), "app/pom.xml": pom("app"), "app/A.java": "" };
    const repository = await repositoryOf(files, withScipJava(script));
    repository.git("tag", "v1.0");
    writeFiles(repository.path, { "app/A.java": "class A {}", "target/app.jar": "built" });
    const before = contentsOf(repository.path);
    await repository.index();
    expect(readFileSync(seen, "utf8")).toBe("v1.0\n M A.java\napp\npom.xml\n");
    expect(contentsOf(repository.path)).toEqual(before);
  });

  test("names what Maven could not download, and the modules that this kept from being built", async () => {
    const printed = [
      "[INFO] ----------< com.acme:a >----------",
      "[INFO] ----------< com.acme:c >----------",
      "[ERROR] Failed to execute goal on project a: Could not resolve dependencies for project com.acme:a:jar:1: " +
        "The following artifacts could not be resolved: com.acme:gone:jar:1, org.other:lost:jar:2: " +
        "Could not find artifact com.acme:gone:jar:1 in central -> [Help 1]",
    ];
    const manifests = { "a/pom.xml": pom("a"), "b/pom.xml": pom("b"), "c/pom.xml": pom("c") };
    const files = { "pom.xml": pom("top", "a", "b", "c"), "c/B.java": "", ...withSources(manifests, "A.java") };
    const index = join(programs({}), "index.scip");
    writeFileSync(index, buildIndex({ "c/B.java": [] }));
    const repository = await repositoryOf(files, withScipJava(`echo '${printed.join("\n")}'; cp ${index} "$3"`));
    expect(await repository.index()).toMatchObject({
      failures: ["scip-java could not build a in the top folder"],
      symbols: { "c/B.java": [] },
      missing: { "": { names: ["com.acme:gone", "org.other:lost"], command: "mvn test-compile" } },
      missed: {
        "a/A.java": "in the module a, whose build failed",
        "b/A.java": expect.stringContaining("a module that Maven did not build"),
        "c/A.java": "not given to scip-java by Maven's default build",
      },
    });
  });

  test.each([
    ["package", pom("top", "a")],
    ["test-compile", pom("top")],
  ])("goes as far as %s, since only a module needs another's jar", async (phase, top) => {
    const seen = join(programs({}), "seen");
    await (await repositoryOf({ "pom.xml": top, "A.java": "" }, withScipJava(`echo "$@" > ${seen}`))).index();
    expect(readFileSync(seen, "utf8")).toMatch(new RegExp(` -DskipTests .* clean ${phase}\n$`));
  });

  test("names what Gradle could not download", async () => {
    const script = `echo "> Could not resolve all files for configuration ':compileClasspath'.
   > Could not find com.acme:gone:1.0."; exit 1`;
    const repository = await repositoryOf({ "build.gradle": "", gradlew: "", "A.java": "" }, withScipJava(script));
    const { missing } = await repository.index();
    expect(missing).toEqual({ "": { names: ["com.acme:gone"], command: "./gradlew testClasses" } });
  });
});

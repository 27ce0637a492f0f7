/** SCIP's Language enum by value, from 1. Some indexers write the number where the name belongs. */
const byEnumValue = (
  "csharp swift dart kotlin scala java groovy clojure commonlisp scheme racket lua perl raku python ruby elixir " +
  "erlang php hack coffeescript javascript typescript flow vue css less sass scss html xml xsl go c cpp objectivec " +
  "objectivecpp zig ada rust ocaml fsharp sml haskell agda idris coq lean apl dyalog j matlab wolfram r julia " +
  "fortran delphi assembly cobol abap sas razor visualbasic shell fish awk powershell bat sql plsql prolog ini toml " +
  "yaml json jsonnet nix skylark makefile dockerfile bibtex tex latex markdown rest asciidoc - diff gitconfig " +
  "handlebars gitcommit gitrebase javascript typescript solidity apex cuda graphql pascal protobuf tcl repro thrift " +
  "verilog vhdl svelte slang luau justfile nickel"
).split(" ");

function table(rows: string): Map<string, string> {
  return new Map(
    rows.split(",").flatMap((row) => {
      const [language = "", ...keys] = row.trim().split(" ");
      return keys.map((key) => [key, language] as const);
    }),
  );
}

const byAlias = table(
  `csharp c# cs, fsharp f#, cpp c++ cxx, objectivecpp objectivec++, visualbasic vb vb.net visualbasic.net, go golang,
  typescript ts tsx typescriptreact, javascript js jsx javascriptreact, python py, rust rs, ruby rb, kotlin kt,
  shell shellscript bash sh`,
);

const byExtension = table(
  `typescript ts tsx mts cts, javascript js jsx mjs cjs, python py pyi pyw, go go, rust rs, java java, kotlin kt kts,
  scala scala sc sbt, groovy groovy gradle, csharp cs csx, visualbasic vb, fsharp fs fsi fsx, razor cshtml razor,
  c c h, cpp cc cpp cxx hh hpp hxx inl, cuda cu cuh, objectivec m, objectivecpp mm, swift swift, dart dart,
  ruby rb rbi rake, php php phtml, perl pl pm, lua lua, r r, julia jl, haskell hs, ocaml ml mli, elixir ex exs,
  erlang erl hrl, clojure clj cljs cljc, zig zig, vue vue, svelte svelte, shell sh bash, sql sql, protobuf proto,
  graphql graphql gql, solidity sol, html html htm, css css, scss scss, json json, yaml yaml yml, toml toml,
  markdown md`,
);

/** The languages that SCIP names. An index may state others. */
export const knownLanguages: readonly string[] = [...new Set(byEnumValue)].filter((language) => language !== "-");

const maxLanguageLength = 64;

/** One lower-case spelling for each language, or "" where none was stated. */
export function canonicalLanguage(stated: string): string {
  const key = stated
    .slice(0, maxLanguageLength)
    .toLowerCase()
    .toWellFormed()
    .replace(/[\s_-]/g, "");
  if (/^\d+$/.test(key)) return byEnumValue[Number(key) - 1]?.replace("-", "") ?? "";
  return key === "unspecifiedlanguage" ? "" : (byAlias.get(key) ?? key);
}

/** `stated` is canonical already. */
export function languageOf(stated: string, path: string): string {
  return stated || (byExtension.get(/\.(\w+)$/.exec(path)?.[1]?.toLowerCase() ?? "") ?? "");
}

/** The extensions that mark a dotted word in prose, such as `setup.py`, as a file's name and not a module's. */
export const commonExtensions = "py pyi js jsx ts tsx go rs java kt scala cs php rb c h cc cpp md rst txt".split(" ");

const languageNames = new Map([
  ["cpp", "C++"],
  ["csharp", "C#"],
  ["javascript", "JavaScript"],
  ["php", "PHP"],
  ["typescript", "TypeScript"],
  ["visualbasic", "Visual Basic"],
]);

/** As people write it, from its canonical spelling. */
export function languageName(language: string): string {
  return languageNames.get(language) ?? language.charAt(0).toUpperCase() + language.slice(1);
}

import fc from "fast-check";
import { expect, test } from "vitest";
import { canonicalPath, repoPathPrefix, routes, splitRepoPath } from "./index.ts";

function split(rest, method = "GET") {
  const found = splitRepoPath(method, rest);
  return found && [found.template.replace("/index/repos/{repo}", "R"), ...Object.values(found.params)];
}

test.each([
  ["app/meta", "R/meta", "app"],
  ["acme/app/search/symbols", "R/search/symbols", "acme/app"],
  ["acme%2Fapp/search/symbols", "R/search/symbols", "acme/app"],
  ["acme%252Fapp/search/symbols", "R/search/symbols", "acme/app"],
  ["acme%2fapp/upload/delta", "R/upload/delta", "acme/app"],
  ["acme/files/files", "R/files", "acme/files"],
  ["acme/files/meta", "R/meta", "acme/files"],
  ["acme/files", "R/files", "acme"],
  ["acme%2Ffiles", "R", "acme/files"],
  ["acme/symbols/meta", "R/meta", "acme/symbols"],
  ["acme/symbols/symbols", "R/symbols", "acme/symbols"],
  ["acme/symbols/search/files", "R/search/files", "acme/symbols"],
  ["acme/search/symbols", "R/search/symbols", "acme"],
  ["acme%2Fsearch/symbols", "R/symbols", "acme/search"],
  ["search/symbols", "R/symbols", "search"],
  ["symbols/app/meta", "R/meta", "symbols/app"],
  ["upload/upload", "R/upload", "upload"],
  ["acme/app/symbols:batchGet", "R/symbols:batchGet", "acme/app"],
  ["acme/app/symbols%3AbatchGet", "R/symbols:batchGet", "acme/app"],
  ["acme/../x/meta", "R/meta", "acme/../x"],
  ["/meta", "R/meta", ""],
  ["meta", "R", "meta"],
])("%s is %s of %s", (rest, template, repo) => {
  expect(split(rest)).toEqual([template, repo]);
});

test.each([
  ["s%20m%20p%201%20src/meta", "s m p 1 src/meta"],
  ["s%20m%20p%201%20a/symbols/b/search/files", "s m p 1 a/symbols/b/search/files"],
  ["s%20m%20p%201%20`http://x/../y`/", "s m p 1 `http://x/../y`/"],
  ["s%2520m%2520p%25201%2520a%252FB%2523", "s m p 1 a/B#"],
  ["s%20m%20p%201%20`%2541`.", "s m p 1 `%41`."],
  ["s%2520m%2520p%25201%2520`%252541`.", "s m p 1 `%41`."],
  ["s%20m%20p%201%20`%`().", "s m p 1 `%`()."],
  ["s%20a+b%FF", "s a+b%FF"],
  ["hashed0123", "hashed0123"],
])("the symbol %s is %s", (spelled, symbol) => {
  expect(split(`acme/app/symbols/${spelled}`)).toEqual(["R/symbols/{id}", "acme/app", symbol]);
});

test("DELETE takes all that follows as the id", () => {
  for (const id of ["acme/files", "acme/symbols/x/meta", ""]) expect(split(id, "DELETE")).toEqual(["R", id]);
  expect(split("acme%252Fapp", "DELETE")).toEqual(["R", "acme/app"]);
});

test("a path that names no route gives nothing", () => {
  for (const rest of ["acme/app", "acme%2Fapp/x/meta", "acme/xmeta"]) expect(split(rest)).toBeUndefined();
});

test("every route under a repository can be reached, with any id and symbol encoded once or twice", () => {
  const templates = Object.values(routes).flatMap(({ path }) => (path.startsWith(repoPathPrefix) ? [path] : []));
  const word = fc.constantFrom("acme", "symbols", "files", "search", "meta", "upload", "delta", "a.b");
  const repos = fc.array(word, { minLength: 1, maxLength: 4 }).map((words) => words.join("/"));
  const piece = fc.oneof(word, fc.constantFrom("/", "..", "%", "%20", "#", "?"), fc.string({ unit: "grapheme" }));
  const symbols = fc.array(piece).map((pieces) => `s m ${pieces.join("")}`);
  const encoders = fc.constantFrom(encodeURIComponent, (text) => encodeURIComponent(encodeURIComponent(text)));
  fc.assert(
    fc.property(fc.constantFrom(...templates), repos, symbols, encoders, (template, repo, id, encode) => {
      const path = template.replace("{repo}", () => encode(repo)).replace("{id}", () => encode(id));
      const params = template.endsWith("{id}") ? { repo, id } : { repo };
      expect(splitRepoPath("GET", path.slice(repoPathPrefix.length))).toEqual({ template, params });
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test.each([
  ["GET", "/index/repos/acme/app/meta?seq=1", "/index/repos/acme%2Fapp/meta"],
  ["GET", "/index/repos/acme%252Fapp/symbols/s%20a/../b", "/index/repos/acme%2Fapp/symbols/s%20a%2F..%2Fb"],
  ["GET", "/index/repos//meta", "/index/repos/{repo}/meta"],
  ["GET", "/index/repos/", "/index/repos"],
  ["DELETE", "/index/repos", "/index/repos/{repo}"],
  ["POST", "//.api/scip/upload", "/.api/scip/upload"],
  ["GET", "http://proxy.example/v1/search?q=a", "/v1/search"],
])("%s %s is routed as %s", (method, url, path) => expect(canonicalPath(method, url)).toBe(path));

import { afterAll, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, readerOf, repoPath, setPrivacy, tryGet, tryPost, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

/** A file of a package, with a function for each name. `about` is its documentation, or all that is said of it. */
function fileOf(name: string, path: string, functions: Record<string, string | object>) {
  const definitions = Object.entries(functions).map(([member, about], at) =>
    def(symbolsOf(name)(path, `${member}().`), at + 1, typeof about === "string" ? { docs: about } : about),
  );
  return [path, definitions];
}

const namesFound = async (q: string, repo: string | string[], limit = 10) =>
  (await get(server, "/v1/search", { q, mode: "text", repo, limit })).results.map(({ symbol }) => symbol.name);

/** The results in order, and every number that their scores rest on. */
const rankingFor = async (caller, q: string, within: string[][] = []) =>
  (await tryPost(caller, "/v1/peer/search", { q, mode: "text", within })).data;

const twins = { one: "Polishes a lantern", two: "Polishes a kettle" };

test("a symbol that more files and repositories use comes first, and only uses at the head count", async () => {
  const uses = (member) => [ref(symbolsOf("used")("a.ts", `${member}().`), 1)];
  const library = fileOf("used", "a.ts", twins);
  await upload(server, "used/lib", [library, ["b.ts", uses("two")]]);
  expect(await namesFound("polish", "used/*")).toEqual(["two", "one"]);
  await upload(server, "used/app", [["c.ts", uses("one")]]);
  expect(await namesFound("polish", "used/*")).toEqual(["one", "two"]);
  await upload(server, "used/app", [["c.ts", uses("other")]], { commit: "c2" });
  expect(await namesFound("polish", "used/*")).toEqual(["two", "one"]);
});

test("a repository that the caller may not read changes neither order nor statistics", async () => {
  const [one, two] = ["one", "two"].map((member) => symbolsOf("mine")("a.ts", `${member}().`));
  await upload(server, "mine/lib", [fileOf("mine", "a.ts", twins)]);
  const reader = await readerOf(server, "mine/*");
  const queries = ["lantern kettle", "polish"];
  const before = await Promise.all(queries.map((q) => rankingFor(reader, q)));
  expect(before[0].word_statistics.terms).toContainEqual({ term: "lantern", definitions: 1 });

  const lanterns = Object.fromEntries(Array.from({ length: 40 }, (_, at) => [`f${at}`, "Lights a lantern"]));
  await upload(server, "theirs/app", [fileOf("theirs", "t.ts", lanterns), ["u.ts", [ref(two, 1)]]]);
  // Someone who may read both sees a change, and fills every cache first.
  for (const [at, q] of queries.entries()) {
    const { results } = await rankingFor(server, q, [["mine/*", "theirs/*"]]);
    expect([before[at].results[0].symbol.id, results[0].symbol.id]).toEqual([one, two]);
    expect(await rankingFor(reader, q)).toEqual(before[at]);
  }
});

test.each([
  ["documentation", { expose_docs: false }, (word) => ["a.ts", { docs: `A ${word}, and one more ${word}` }]],
  ["a signature", { expose_signatures: false }, (word) => ["a.ts", { signature: `function f(${word}: T)` }]],
  ["a folder", { expose_paths: false }, (word) => [`${word}/a.ts`, { docs: `See ${word}/a.ts` }]],
  ["a redacted repository", { mode: "redacted" }, (word) => ["a.ts", { docs: word, displayName: word }]],
])("what %s hides changes neither order nor statistics", async (what, privacy, hiding) => {
  const owner = what.replace(/\W/g, "-");
  await upload(server, `${owner}/open`, [fileOf(owner, "a.ts", twins)]);
  const rank = () => rankingFor(server, "lantern kettle", [[`${owner}/*`]]);
  const [shown, hidden] = [[], []];
  for (const word of ["lantern", "giraffe"]) {
    const [path, about] = hiding(word);
    const [, functions] = fileOf("hiding", path, { first: about, second: about });
    const module = def(symbolsOf("hiding")(path), 9, { displayName: path.replace("/", ".") });
    await upload(server, `${owner}/hiding`, [[path, [...functions, module]]], { commit: word });
    await setPrivacy(server, `${owner}/hiding`, {});
    shown.push((await rank()).word_statistics);
    await setPrivacy(server, `${owner}/hiding`, privacy);
    hidden.push(await rank());
  }
  expect(shown[0]).not.toEqual(shown[1]);
  expect(hidden[0]).toEqual(hidden[1]);
  expect(hidden[0].results.map(({ symbol }) => symbol.name)).toEqual(["one", "two"]);
});

test("a lone word finds every name that splits it, and none that merely has its letters", async () => {
  const sockets = Array.from({ length: 30 }, (_, at) => `openWebSocket${at}`);
  const names = [...sockets, "websocket_url", "cobwebSocket", "OAuth2Client", "newOAuth1", "toAuthor", "parseIPv6Host"];
  await upload(server, "split", [fileOf("split", "a.ts", Object.fromEntries(names.map((name) => [name, ""])))]);
  const found = async (q) => (await namesFound(q, "split", 100)).sort();
  expect(await found("websocket")).toEqual([...sockets, "websocket_url"].sort());
  expect(await found("oauth")).toEqual(["OAuth2Client", "newOAuth1"]);
  expect(await found("oauth2")).toEqual(["OAuth2Client"]);
  expect(await found("ipv6")).toEqual(["parseIPv6Host"]);
});

test("a word among others also finds the names that split it", async () => {
  const names = ["closeLid", "acceptWebSocket", "accept_file_name", "OAuthClient", "cobwebSocket"];
  const files = names.map((name) => fileOf("halves", `${name}.ts`, { [name]: "" }));
  await upload(server, "halves", files);
  expect(await namesFound("tungsten websocket", "halves")).toEqual(["acceptWebSocket"]);
  expect(await namesFound("oauth tungsten", "halves")).toEqual(["OAuthClient"]);
  expect(await namesFound("accept filename", "halves")).toEqual(["accept_file_name", "acceptWebSocket"]);
});

test("a repository with fewer symbols than the server has repositories is searched like any other", async () => {
  await upload(server, "tiny", [fileOf("tiny", "a.ts", { readMeter: "Tells the gas used", meter: "" })]);
  await upload(server, "tiny-twin", [fileOf("twin", "a.ts", { meter: "Counts gas" })]);
  await upload(server, "tiny-other", [fileOf("other", "a.ts", { meters: "" })]);
  const found = async (q, mode) =>
    (await get(server, "/v1/search", { q, mode, repo: "tiny" })).results.map(({ symbol }) => symbol.name);
  expect(await found("met", "name")).toEqual(["meter", "readMeter"]);
  expect(await found("rm", "name")).toEqual(["readMeter"]);
  expect(await found("gas", "text")).toEqual(["readMeter"]);
});

test("a kind or a language that does not exist is explained, and not refused", async () => {
  await upload(server, "filters", [fileOf("filters", "a.ts", { weigh: "" })]);
  for (const [path, query] of [
    ["/v1/search", { q: "weigh", repo: "filters" }],
    ["/v1/search", { q: "weigh", repo: "filters", mode: "text" }],
    [repoPath("filters", "search/symbols"), { q: "weigh" }],
  ]) {
    const noticesOf = async (filters) => (await tryGet(server, path, { ...query, ...filters })).meta.notices;
    expect(await noticesOf({ kind: "fucntion", language: "Pyhton" })).toEqual([
      { reason: "unknown_kind", message: expect.stringContaining('"fucntion". Did you mean function?') },
      { reason: "unknown_language", message: expect.stringContaining('"Pyhton". Did you mean python?') },
    ]);
    for (const filters of [{ kind: "Enum_Member", language: "C#" }, { kind: "", language: "" }, {}]) {
      expect(await noticesOf(filters)).toBeUndefined();
    }
  }
});

test("among more matches than are read, a rare word and an exact name are still found, and pages join up", async () => {
  const crowd = Array.from({ length: 900 }, (_, at) =>
    fileOf("crowd", `f${at}.ts`, { [`task${at}`]: "Sends a parcel to the depot" }),
  );
  const sought = { weigh: "Puts a parcel on the steelyard", sendParcel: "" };
  await upload(server, "crowd", [...crowd, fileOf("crowd", "z.ts", sought)]);
  expect((await namesFound("how do I send a parcel to the depot by steelyard", "crowd"))[0]).toBe("weigh");
  expect((await namesFound("send parcel", "crowd"))[0]).toBe("sendParcel");

  const query = { q: "depot", mode: "text", repo: "crowd" };
  const { results, truncated } = await get(server, "/v1/search", { ...query, limit: 1000 });
  expect([results.length > 200, truncated]).toEqual([true, true]);
  expect(await getAll(server, "/v1/search", { ...query, limit: 100 })).toEqual(results);
});

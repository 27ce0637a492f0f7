import { expect, test } from "vitest";
import { readerOf, repoPath, setPrivacy, upload } from "../support/requests.ts";
import { embedded } from "../support/waiting.ts";
import { askerOf, guessesAt, inputsFor } from "./route-inputs.ts";
import { canaries, misspelt, repo, target, uploadVault, vault } from "./vault.ts";

/* The walks that look for the vault's marked words in the replies of every route. */

/**
 * Uploads the vault to `origin` and the repositories that link with it to `neighbours`, and returns the walks, which
 * put their questions to `asked`. `settled` waits until that server knows of a change on `origin`. `overheard` returns
 * the replies that `origin` has sent to that server since it was last called, each as `{key, text}`.
 */
export async function prepareWalks({
  origin,
  asked = origin,
  neighbours = origin,
  settled = async () => {},
  overheard = () => [],
}) {
  const askAll = await askerOf(asked, await uploadVault(origin, neighbours));
  const { folder } = canaries;

  /** By canary: a reply that shows it. */
  async function leaks() {
    const found = {};
    const given = await inputsFor(origin);
    overheard();
    for (const { key, text, headers } of [...(await askAll(given)), ...overheard()]) {
      const cursor = Buffer.from(/"cursor":"([^"]+)"/.exec(text)?.[1] ?? "", "base64url");
      const everything = `${text} ${cursor} ${headers}`.toLowerCase();
      for (const [name, canary] of Object.entries(canaries)) {
        if (everything.includes(canary.toLowerCase())) found[name] ??= `${key}: ${text}`;
      }
    }
    // An upload's reply and its refusals quote the index too.
    const refused = await origin.fetch(repoPath(repo, "upload/delta"), {
      method: "POST",
      headers: { "X-CKB-Base-Commit": "two" },
      body: vault(3),
    });
    const again = await upload(origin, repo, vault(3), {
      commit: "two",
      query: { root: "", indexer: "scip-typescript" },
    });
    if (`${await refused.text()} ${JSON.stringify(again)}`.includes(folder)) found.folder ??= "an upload's reply";
    return found;
  }

  /** The replies to every request that holds the word, with the word blanked out. */
  async function repliesTo(word) {
    const inputs = guessesAt(word).flatMap((guess) => [
      guess,
      { ...guess, repo: "open" },
      { ...guess, repo: "importer" },
    ]);
    const replies = await askAll(inputs, { wanted: (key) => key.includes(word) });
    // A cursor is encrypted afresh each time, so only its length can be compared.
    const blank = (text) =>
      text
        .replaceAll(word, "GUESS")
        .replace(/"timestamp":\d+/, "")
        .replace(/(?<=cursor \\")[\w.-]+/, (cursor) => cursor.length);
    return replies.map(({ key, text }) => blank(`${key}: ${text}`));
  }

  async function change(privacy) {
    await setPrivacy(origin, repo, privacy);
    await settled();
    await Promise.all([embedded(origin), embedded(asked)]);
  }

  return {
    /** Each row is some privacy settings and the canaries that they hide. */
    testCanaries(rows) {
      test.each(rows)("under %j no route shows %j, and some route shows the rest", async (privacy, hidden) => {
        await change(privacy);
        const found = await leaks();
        expect(hidden.map((name) => found[name]).filter(Boolean)).toEqual([]);
        expect(new Set([...Object.keys(found), ...hidden])).toEqual(new Set(Object.keys(canaries)));
      });
    },

    /** Each row is a canary and privacy settings that hide it. */
    testGuesses(rows) {
      test.each(rows)(
        "a right guess at the %s can be told from a wrong one, but not under %j",
        async (name, privacy) => {
          const word = canaries[name];
          await change({});
          expect(await repliesTo(word)).not.toEqual(await repliesTo(misspelt(word)));
          await change(privacy);
          expect(await repliesTo(word)).toEqual(await repliesTo(misspelt(word)));
        },
      );
    },

    /** `restrict` returns a reader of `asked` that may see only the vault's neighbours. */
    testScope(title, restrict = () => readerOf(asked, "open", "tools", "importer")) {
      test(title, async () => {
        await change({});
        const all = await inputsFor(origin);
        const given = [
          ...all.filter((input) => "repo" in input),
          ...all.filter((input) => !("repo" in input)).filter((_, at) => at % 8 === 0),
          ...["Shape", "a"].map((q) => ({ q, repo: undefined, depth: 3 })),
          { q: "Says", mode: "semantic", repo: undefined },
          { symbol: target, ids: [target], repo: "importer" },
        ];
        const shows = ({ status, text }) =>
          status < 300 &&
          [repo, canaries.docs, canaries.signature, canaries.source].some((word) => text.includes(word));
        const aboutOthers = await askAll(given, { wanted: (key) => !decodeURIComponent(key).includes(repo) });
        const routesOf = (replies) => new Set(replies.map(({ key }) => /^\S+ ([^? ]+)/.exec(key)[1]));
        expect([...routesOf(aboutOthers.filter(shows))]).toEqual(
          expect.arrayContaining([
            "/v1/repos",
            "/v1/search",
            "/v1/references",
            "/v1/calls",
            "/v1/impact",
            "/v1/dependencies",
            "/mcp",
          ]),
        );
        const replies = await askAll(given, { reader: await restrict() });
        expect(replies.filter(shows).map(({ key, text }) => `${key}: ${text}`)).toEqual([]);
      });
    },
  };
}

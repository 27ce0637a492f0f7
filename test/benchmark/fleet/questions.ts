import assert from "node:assert/strict";
import { basename } from "node:path/posix";
import { get, getAll, repoPath, resolveIds } from "../../support/requests.ts";
import type { Contender } from "../servers.ts";
import { chooser } from "../statistics.ts";

type Server = Pick<Contender, "fetch">;

const commonNames = ["map", "get", "filter", "Request", "close", "update", "create", "read"];

/** A symbol as one repository spells it, and the repository that defines it. */
interface Use {
  repo: string;
  id: string;
  definedIn: string;
}

/** What there is to ask about some repositories. */
export interface Subjects {
  names: string[];
  commonNames: string[];
  /** For each repository that uses others, its uses of them. */
  users: Use[][];
  usesOfCommonNames: Use[];
}

export async function study(server: Server, repos: string[]): Promise<Subjects> {
  const [names, users, usesOfCommonNames] = [[], [], []];
  for (const repo of repos) {
    const symbols = await getAll(server, repoPath(repo, "symbols"));
    names.push(...symbols.filter(({ kind }) => !/parameter|module/.test(kind)).map(({ name }) => name));
    const used = new Set((await getAll(server, repoPath(repo, "refs"))).map((ref) => ref.to_symbol_id));
    const uses = (await resolveIds(server, repo, [...used]))
      .filter(({ definitions }) => definitions.length > 0)
      .map(({ id, definitions: [first] }) => ({ repo, id, definedIn: first.repo_id, name: first.symbol.name }))
      // A copy of a few Python modules resolves its missing siblings into the original, whose references do not list
      // them. docs/cross-repository.md states that limit.
      .filter(({ id, definedIn }) => definedIn === repo || !id.includes(` python ${basename(repo)}`));
    const outside = uses.filter(({ definedIn }) => definedIn !== repo);
    if (outside.length > 0) users.push(outside);
    usesOfCommonNames.push(...uses.filter(({ name }) => commonNames.includes(name)));
  }
  return {
    names: names.filter((name) => /^[A-Za-z]\w{5,}$/.test(name)),
    commonNames: commonNames.filter((common) => names.some((name) => name.startsWith(common))),
    users,
    usesOfCommonNames,
  };
}

/**
 * By label: a function that makes one random request, and checks its answer. `mayRead` says which repositories the
 * answers may name.
 */
export function questionsAbout(
  server: Server,
  { names, commonNames, users, usesOfCommonNames }: Subjects,
  { seed = 7, mayRead = (_repo: string) => true } = {},
): Record<string, () => Promise<void>> {
  const pick = chooser(seed);

  async function list(path: string, query, key: string) {
    const items = (await get(server, path, query))[key];
    assert.ok(items.length > 0 && items.every(({ repo_id }) => mayRead(repo_id)), `${path} ${JSON.stringify(query)}`);
    return items;
  }

  async function searchName(q: string, fits = (name: string) => name.includes(q.toLowerCase())) {
    const results = await list("/v1/search", { q }, "results");
    assert.ok(
      results.some(({ symbol }) => fits(symbol.name.toLowerCase())),
      q,
    );
  }

  async function references({ repo, id }: Use) {
    const found = await list("/v1/references", { repo, symbol: id }, "references");
    assert.equal(found[0].repo_id, repo, id);
  }

  const across = {
    async "Resolve, 20 ids of other repositories"() {
      const all = pick(users);
      const uses = Array.from({ length: 20 }, () => pick(all));
      const results = await resolveIds(
        server,
        uses[0].repo,
        uses.map(({ id }) => id),
      );
      const definers = new Map(results.map(({ id, definitions }) => [id, definitions[0]?.repo_id]));
      for (const { id, definedIn } of uses) assert.equal(definers.get(id), definedIn, id);
    },
    "References, first page, a library's symbol": () => references(pick(pick(users))),
    async "Impact of depth 3, a library's symbol"() {
      const { repo, id } = pick(pick(users));
      await list("/v1/impact", { repo, symbol: id, depth: 3 }, "repos");
    },
  };
  return {
    ...(commonNames.length > 0 && { "Search, a common name such as `map`": () => searchName(pick(commonNames)) }),
    "Search, a random name"() {
      const wanted = pick(names);
      return searchName(wanted, (name) => name === wanted.toLowerCase());
    },
    "Search, a piece of a name": () => searchName(pick(names).slice(pick([0, 1]), pick([5, 6]))),
    async "Search, text"() {
      await list("/v1/search", { q: `${pick(commonNames) ?? ""} ${pick(names)}`, mode: "text" }, "results");
    },
    ...(users.length > 0 && across),
    ...(usesOfCommonNames.length > 0 && {
      "References, first page, a common name": () => references(pick(usesOfCommonNames)),
    }),
  };
}

import { expect } from "vitest";
import { def, ref } from "../support/indexes.ts";
import { getAll, readerOf, resolveIds, tryGet, upload } from "../support/requests.ts";

/* Small libraries and their users, each set seen through a token of its own. */

let made = 0;

export async function newWorld(server) {
  const prefix = `w${++made}/`;
  const reader = await readerOf(server, `${prefix}*`);
  const short = (repo) => repo.slice(prefix.length);
  return {
    reader,
    repo: (name) => prefix + name,
    upload: (name, files, options?) => upload(server, prefix + name, files, options),
    /** Where a repository's symbol leads. It checks that each of those definitions has the reference in turn. */
    async lead(name, id) {
      const [{ definitions, ambiguous }] = await resolveIds(reader, prefix + name, [id]);
      for (const { repo_id, symbol, sync_seq } of definitions) {
        const references = await getAll(reader, "/v1/references", { repo: repo_id, symbol: symbol.id, seq: sync_seq });
        expect(references).toContainEqual(expect.objectContaining({ repo_id: prefix + name, to_symbol_id: id }));
      }
      const places = definitions.map(({ repo_id, symbol }) => `${short(repo_id)} ${symbol.file_path}:${symbol.line}`);
      return `${places.join(", ")}${ambiguous ? "?" : ""}`;
    },
    async users(name, symbol) {
      const references = await getAll(reader, "/v1/references", { repo: prefix + name, symbol });
      return references.map(({ repo_id, line, ambiguous }) => `${short(repo_id)}:${line}${ambiguous ? "?" : ""}`);
    },
    async gaps(name, symbol, route = "/v1/references", more = {}) {
      const { meta } = await tryGet(reader, route, { repo: prefix + name, symbol, ...more });
      return (meta.gaps ?? []).map((gap) => `${gap.reason} ${short(gap.repo_id)} ${gap.package} ${gap.references}`);
    },
  };
}

export const pythonId = (distribution, module, member = "__init__:", version = "1") =>
  `scip-python python ${distribution} ${version} ${module.includes(".") ? `\`${module}\`` : module}/${member}`;

/** Files as scip-python indexes them from the top of a repository. A member that is a text is a definition. */
export function pythonFiles(distribution, files, version = "1") {
  const documents = Object.entries(files).map(([path, members]) => {
    const module = path.replace(/(\/__init__)?\.py$/, "").replaceAll("/", ".");
    const own = (member?) => pythonId(distribution, module, member, version);
    const occurrences = members.map((each, at) => (typeof each === "string" ? def(own(each), at + 2) : each));
    return [path, [def(own(), 1, { range: [0, 0, 0] }), ...occurrences]];
  });
  return Object.fromEntries(documents);
}

/** One reference on each line from the tenth on. */
export const uses = (...ids) => ids.map((id, at) => ref(id, at + 10));

import { def, ref } from "../support/indexes.ts";
import { get, upload } from "../support/requests.ts";

/**
 * A document from source text in which «name=descriptors» marks a definition and ‹name=descriptors› a reference.
 * After a second `=` a definition has its signature, and after a third what it implements. None has an enclosing range.
 */
function marked(prefix: string, source: string, { withText = true } = {}) {
  const occurrences = [];
  const lines = source.split("\n").map((line, at) => {
    let dropped = 0;
    return line.replace(/([«‹])(.*?)[»›]/g, (whole, mark, inside, offset) => {
      const [name, descriptors, signature, implemented] = inside.split("=");
      const idOf = (each) => (/^(scip-|rust-|semanticdb)/.test(each) ? each : prefix + each);
      const about = { col: offset - dropped + 1, width: name.length, signature: signature || undefined };
      occurrences.push(
        (mark === "«" ? def : ref)(idOf(descriptors), at + 1, {
          ...about,
          implements: implemented?.split(",").map(idOf),
        }),
      );
      dropped += whole.length - name.length;
      return name;
    });
  });
  return { occurrences, text: withText ? lines.join("\n") : undefined };
}

const schemes = {
  ts: "scip-typescript npm",
  py: "scip-python python",
  rs: "rust-analyzer cargo",
  go: "scip-go gomod",
  java: "semanticdb maven",
};

type Sources = Record<string, string>;

export function project(name: string, version: string, sources: Sources, options?) {
  const prefixOf = (path) => `${schemes[path.split(".").at(-1)]} ${name} ${version} `;
  return Object.fromEntries(
    Object.entries(sources).map(([path, text]) => [path, marked(prefixOf(path), text, options)]),
  );
}

let made = 0;

/** Uploads a new library at 1.0.0, its branch `next` at 1.1.0 and, if it has one, a user of 1.0.0. */
export async function release(server, { base, head, user = undefined, ...options }) {
  const repo = `lib${++made}`;
  const named = (sources: Sources) => JSON.parse(JSON.stringify(sources).replaceAll("LIB", repo));
  await upload(server, repo, project(repo, "1.0.0", named(base), options));
  await upload(server, repo, project(repo, "1.1.0", named(head), options), { commit: "c2", query: { branch: "next" } });
  if (user) await upload(server, `${repo}-user`, project(repo, "1.0.0", named(user)));
  return repo;
}

/** One line for each change: its kind, its name, and whatever else it has. */
export const summaryOf = ({ changes }) =>
  changes.map(({ change, symbol, members, use_count, breaking, doubt }) =>
    [change, symbol.name, members && `+${members}`, use_count && `used ${use_count}`, breaking && "breaking", doubt]
      .filter(Boolean)
      .join(" "),
  );

export const changesOf = async (server, sources) =>
  summaryOf(await get(server, "/v1/diff", { repo: await release(server, sources), head: "next" }));

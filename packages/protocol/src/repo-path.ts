export const repoPathPrefix = "/index/repos/";

/** Longest first, so that `search/symbols` wins over `symbols`. */
const routeNames = [
  "symbols:batchGet",
  "search/symbols",
  "search/files",
  "upload/delta",
  "callgraph",
  "symbols",
  "upload",
  "files",
  "meta",
  "refs",
];

const symbolMarker = "/symbols/";

interface RepoPath {
  /** The route's path as the route table spells it. */
  template: string;
  params: { repo: string; id?: string };
}

/** Decodes what is well-formed and leaves the rest, such as the `%` of an operator's name, as it is. */
function decodeLeniently(text: string): string {
  if (!text.includes("%")) return text;
  return text.replace(/(?:%[0-9a-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run;
    }
  });
}

const decodeRepo = (text: string): string => decodeLeniently(decodeLeniently(text));

/** Every SCIP symbol has a space, so one that shows none after a pass was encoded twice. */
function decodeSymbol(text: string): string {
  const once = decodeLeniently(text);
  return once.includes(" ") ? once : decodeLeniently(once);
}

const withPlainColon = (text: string): string => text.replace(/%(?:25)?3[aA]batchGet$/, ":batchGet");
const isRouteName = (text: string): boolean => routeNames.includes(withPlainColon(text));

const named = (repo: string, name?: string): RepoPath => ({
  template: `${repoPathPrefix}{repo}${name === undefined ? "" : `/${name}`}`,
  params: { repo: decodeRepo(repo) },
});

const symbolIn = (repo: string, symbol: string): RepoPath => ({
  template: `${repoPathPrefix}{repo}${symbolMarker}{id}`,
  params: { repo: decodeRepo(repo), id: decodeSymbol(symbol) },
});

/**
 * Splits what follows `/index/repos/` in a request's raw path, by its spelling alone. Ids and symbols may arrive with
 * raw slashes, encoded, or encoded twice. Never throws and checks nothing; undefined means that no route is named.
 */
export function splitRepoPath(method: string, rest: string): RepoPath | undefined {
  if (method === "DELETE") return named(rest);

  const first = rest.split("/", 1)[0] ?? "";
  if (/%(?:25)?2f/i.test(first)) {
    const tail = rest.slice(first.length);
    if (tail === "") return named(first);
    if (tail.startsWith(symbolMarker)) return symbolIn(first, tail.slice(symbolMarker.length));
    return isRouteName(tail.slice(1)) ? named(first, withPlainColon(tail.slice(1))) : undefined;
  }

  const marker = rest.indexOf(symbolMarker);
  const afterMarker = rest.slice(marker + symbolMarker.length);
  if (marker >= 0 && !isRouteName(afterMarker)) return symbolIn(rest.slice(0, marker), afterMarker);

  const path = withPlainColon(rest);
  const name = routeNames.find((candidate) => path.endsWith(`/${candidate}`));
  if (name !== undefined) return named(path.slice(0, -name.length - 1), name);
  return rest.includes("/") ? undefined : named(rest);
}

/**
 * The path by which a request is routed: one in which a repository's id and a symbol are one segment each, encoded once.
 * An empty one keeps the template's `{name}`. The URL is not parsed, which would fold the `..` and `//` that a symbol may
 * hold. Only a proxy's `http://host` and the doubled first slash of old Sourcegraph clients are dropped.
 */
export function canonicalPath(method: string, url: string): string {
  const path = (url.split("?", 1)[0] ?? "").replace(/^(?:https?:\/\/[^/]*)?\/*/, "/");
  const isList = path === repoPathPrefix || `${path}/` === repoPathPrefix;
  if (isList && method !== "DELETE") return repoPathPrefix.slice(0, -1);
  const split = (isList || path.startsWith(repoPathPrefix)) && splitRepoPath(method, path.slice(repoPathPrefix.length));
  if (!split) return path;
  const { template, params } = split;
  return template.replace(
    /\{(repo|id)\}/g,
    (place, name: "repo" | "id") => encodeURIComponent(params[name] ?? "") || place,
  );
}

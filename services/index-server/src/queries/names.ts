import { abridge, isSymbolId, missingSources, qualifiedName } from "@scipfed/client/navigation";
import { readTypedName, type TypedName, wordsOf } from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import {
  ApiError,
  type ApiSymbol,
  type DataOf,
  type LocatedSymbol,
  type Meta,
  type routes,
  type SnapshotChoice,
} from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import { noticesOfFilters } from "../sources/ranking/filters.ts";
import { keyOfResult } from "../sources/ranking/merge.ts";
import type { SearchResults, Source } from "../sources/source.ts";
import { walkSupertypes } from "./definitions.ts";
import { clearWinner, isNamedExactly, membersOfFullPath, namedAmong, type Pins, packageOf } from "./name-rules.ts";

export interface NameRequest extends SnapshotChoice {
  name: string;
  /** One repository. `source` must already be narrowed to it, or to the caller's pattern. */
  repo?: string | undefined;
  kind?: string | undefined;
  /** The repository that is preferred among symbols of one name. */
  near?: string | undefined;
}

/** `searched` is where the name is looked for, and `everywhere` is where a type's ancestors may be. */
export interface NameSources {
  searched: Source;
  everywhere: Source;
  findPins(packageIds: string[]): Promise<Pins>;
}

export type Named = DataOf<typeof routes.resolveName>;

const searchLimit = 500;

/** Search across repositories sees only the heads of default branches, so another snapshot is searched by itself. */
async function searchFor(
  source: Source,
  text: string,
  request: Omit<NameRequest, "name">,
): Promise<Reply<SearchResults>> {
  const { repo, branch, commit, seq, min_seq, kind } = request;
  const q = text.slice(-256);
  if (repo === undefined || (branch ?? commit ?? seq ?? min_seq) === undefined) {
    const { data, meta } = await source.search({ q, kind, mode: "name", limit: searchLimit + 1 });
    const truncated = data.truncated || data.results.length > searchLimit;
    return { data: { results: data.results.slice(0, searchLimit), truncated }, meta };
  }
  const { data, meta } = await source.searchSymbols({
    repo,
    branch,
    commit,
    seq,
    min_seq,
    kind,
    q,
    limit: searchLimit,
  });
  const results = data.symbols.map((symbol) => ({ repo_id: repo, server: meta?.server, symbol }));
  return { data: { results, truncated: data.truncated } };
}

interface Namesakes {
  /** Best first. */
  named: LocatedSymbol[];
  /** What the search thought similar, where nothing has the name. */
  similar: LocatedSymbol[];
  truncated: boolean;
  inherited?: boolean;
  incomplete?: Meta["incomplete"];
}

async function findDeclared(source: Source, typed: TypedName, request: Omit<NameRequest, "name">): Promise<Namesakes> {
  const { text, qualifiers, name } = typed;
  const seen = new Map<string, LocatedSymbol>();
  let found: Namesakes = { named: [], similar: [], truncated: false };
  // The narrowest query comes first, since a common name alone may have more matches than one search returns. The
  // wider ones find what is qualified by its repository or its file, and what older servers hold.
  for (const q of new Set([text, [...qualifiers.slice(-1), name].join("."), name])) {
    if (q.trim() === "") continue;
    const { data, meta: { incomplete = found.incomplete } = {} } = await searchFor(source, q, request);
    for (const result of data.results) seen.set(keyOfResult(result), result);
    const named = namedAmong([...seen.values()], typed);
    // Equal names rank first, so there can be more of them only if the last result is one.
    const truncated =
      data.truncated && data.results.at(-1)?.symbol.name.toLowerCase() === named[0]?.symbol.name.toLowerCase();
    found = { named, similar: named.length > 0 ? [] : data.results, truncated, incomplete };
    if (named.some((each) => isNamedExactly(each, typed))) break;
  }
  return found;
}

/** Each ancestor costs a search, and real hierarchies are far smaller. */
const maxAncestorsSearched = 50;

/** The members called `name` of the nearest ancestors of these types that have any. */
async function findInherited(
  { everywhere }: NameSources,
  types: readonly LocatedSymbol[],
  typed: TypedName,
  { repo, branch, commit, seq, kind }: NameRequest,
): Promise<LocatedSymbol[]> {
  const choiceIn = (each: string): SnapshotChoice & { repo: string } => ({
    repo: each,
    ...(each === repo && { branch, commit, seq }),
  });
  const { name } = typed;
  const searched = types.slice(0, maxAncestorsSearched);
  const located = await Promise.all(
    searched.map((type) => everywhere.locate({ ...choiceIn(type.repo_id), symbol: type.symbol.id })),
  );
  let left = maxAncestorsSearched;
  for await (const generation of walkSupertypes(
    everywhere,
    located.flatMap(({ data }) => data.symbols),
  )) {
    const defined = generation.map(({ symbol }) => symbol).filter(({ at }) => at !== undefined);
    const ancestors = await everywhere.describe({ symbols: defined.slice(0, left) });
    const members = ancestors.map(async ({ repo_id, symbol: ancestor }) => {
      const inAncestor = { ...typed, text: `${ancestor.name}.${name}`, qualifiers: [ancestor.name] };
      const { named } = await findDeclared(everywhere, inAncestor, { ...choiceIn(repo_id), kind });
      return named.filter(
        (member) => member.repo_id === repo_id && member.symbol.name === name && isMemberOf(member.symbol, ancestor),
      );
    });
    const found = (await Promise.all(members)).flat();
    left -= ancestors.length;
    if (found.length > 0 || left <= 0) return found;
  }
  return [];
}

/** By descriptors, since the ancestor may be of an older version. Aliases have none, so there the file must agree. */
function isMemberOf(member: ApiSymbol, type: ApiSymbol): boolean {
  const [inner, outer] = [parseSymbol(member.id), parseSymbol(type.id)];
  if (member.container !== type.name) return false;
  if (outer.package === "") return member.file_id === type.file_id && member.file_path === type.file_path;
  return inner.descriptors.startsWith(outer.descriptors);
}

const typeKinds = new Set(["class", "interface", "struct", "trait", "enum", "type"]);

/** The types of one name, whatever their paths. */
async function findTypes(source: Source, name: string, request: NameRequest): Promise<LocatedSymbol[]> {
  const { data } = await searchFor(source, name, { ...request, kind: undefined });
  const typed = readTypedName(name);
  return data.results.filter((found) => typeKinds.has(found.symbol.kind) && isNamedExactly(found, typed));
}

async function findByName(sources: NameSources, typed: TypedName, request: NameRequest): Promise<Namesakes> {
  const declared = await findDeclared(sources.searched, typed, request);
  const { qualifiers, name } = typed;
  const owner = qualifiers.at(-1);
  if (!owner?.trim()) return declared;
  const qualifier = readTypedName(qualifiers.join("."));
  if (declared.named.some((found) => isNamedExactly(found, typed))) {
    if (qualifiers.length < 2 || clearWinner(declared.named, typed)) return declared;
    const namesakes = await findTypes(sources.searched, owner, request);
    return { ...declared, named: membersOfFullPath(declared.named, namesakes, qualifier) };
  }
  const own = declared.named.filter(({ symbol }) => symbol.container === owner);
  if (own.length > 0) return { ...declared, named: own };
  if (name === owner) {
    // Several languages declare a constructor under the name of its class.
    const asMember = { ...typed, name: "constructor", text: `${qualifier.text}.constructor` };
    const constructors = await findDeclared(sources.searched, asMember, request);
    if (constructors.named.some((found) => isNamedExactly(found, asMember))) return constructors;
  }

  // Where `Flask` is a type, `Flask.route` is a member of it, and not any `route` in a package called `flask`.
  const types = (await findTypes(sources.searched, owner, request)).filter((found) => isNamedExactly(found, qualifier));
  if (types.length === 0) return declared;
  const named = await findInherited(sources, types, typed, request);
  return {
    named,
    similar: declared.named.length > 0 ? declared.named : declared.similar,
    truncated: false,
    inherited: true,
    incomplete: declared.incomplete,
  };
}

/** A symbol's id says its name, so search can find a repository that defines it. */
async function findById(
  { searched }: NameSources,
  request: NameRequest,
): Promise<Pick<Namesakes, "named" | "incomplete">> {
  const { name: id, repo } = request;
  if (repo !== undefined) {
    const { branch, commit, seq, min_seq } = request;
    const { data, meta } = await searched.resolve({ repo, branch, commit, seq, min_seq, ids: [id] });
    const named = data.flatMap(({ definitions }) =>
      definitions.filter(({ symbol }) => symbol.id === id).map(({ match: _, ...found }) => found),
    );
    return { named, incomplete: meta?.incomplete };
  }
  let incomplete: Meta["incomplete"];
  for (const word of wordsOf(id).slice(-2).reverse()) {
    const { data, meta } = await searchFor(searched, word, request);
    incomplete = meta?.incomplete;
    const named = data.results.filter(({ symbol }) => symbol.id === id);
    if (named.length > 0) return { named, incomplete };
  }
  return { named: [], incomplete };
}

/** Throws `symbol_not_found`, with some similar names, if nothing has the name. */
export async function resolveName(sources: NameSources, given: NameRequest): Promise<Reply<Named>> {
  const request = { ...given, name: given.name.trim() };
  const { name, near, repo } = request;
  if (name === "" || name.includes("\0"))
    throw new ApiError("invalid_request", "name is empty, or holds a NUL character");
  if (repo === undefined && (request.branch ?? request.commit ?? request.seq) !== undefined) {
    throw new ApiError("missing_id", "branch, commit and seq need repo, as an id and not a pattern");
  }
  const isId = isSymbolId(name);
  const typed = readTypedName(name);
  const found: Namesakes = isId
    ? { named: [], similar: [], truncated: false }
    : await findByName(sources, typed, request);
  // An id that privacy has turned into an alias cannot be told from a name, except by asking.
  const { named, incomplete = found.incomplete } =
    found.named.length === 0 && (isId || repo !== undefined) ? await findById(sources, request) : found;
  if (named.length === 0 && incomplete) {
    throw new ApiError("unavailable", `The name was not found. ${missingSources({ incomplete }).join(" ")}`);
  }
  if (named.length === 0) {
    const names = [...new Set(found.similar.map(({ symbol }) => abridge(qualifiedName(symbol), 60)))].slice(0, 5);
    const hint = names.length > 0 ? `. Similar: ${names.join(", ")}` : "";
    const ofKind = request.kind ? ` of the kind ${abridge(request.kind, 64)}` : "";
    const mistyped = noticesOfFilters({ kind: request.kind }, [])?.[0]?.message;
    throw new ApiError("symbol_not_found", mistyped ?? `No symbol${ofKind} is named ${abridge(name, 100)}${hint}`);
  }
  const inSeveral = named.some(({ repo_id }) => repo_id !== named[0]?.repo_id);
  const pins = inSeveral ? await sources.findPins([...new Set(named.map(packageOf))]) : undefined;
  const best = clearWinner(named, typed, near, pins);
  const candidates = best ? [best, ...named.filter((other) => other !== best)] : named;
  const data = {
    candidates,
    ambiguous: best === undefined,
    inherited: found.inherited === true,
    truncated: found.truncated,
  };
  return { data, meta: { incomplete } };
}

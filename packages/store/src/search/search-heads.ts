import type postgres from "postgres";
import type { Queryable } from "../database.ts";
import { LIVE, type Membership, membershipColumns } from "../files/membership.ts";
import { containerEnd, type Field, fields } from "../format/search-rows.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";

/* Bounded searches over the head of every default branch, or over one snapshot. */

export interface RepoScope {
  /** The repositories to search, or with `exclude` the ones not to. */
  repoIds: readonly number[];
  exclude: boolean;
}

export interface SearchFilter extends RepoScope {
  /** One bit for each kind that is wanted. */
  kinds: number;
  language: string | undefined;
  /** Searches this snapshot in place of the heads. `repoIds` must then name only its repository. */
  snapshot?: SnapshotKey | undefined;
  /**
   * The repositories are so small that going through all their rows takes less than passing over the other repositories'
   * matches in an index. The same rows are found either way.
   */
  small?: boolean;
  limit: number;
}

export interface HeadFile extends Membership {
  repoId: number;
  seq: number;
}

export interface NameHit extends HeadFile {
  definition: number;
  traits: number;
  name: string;
}

/** PostgreSQL hashes a subquery's rows once, where `= any` would go through thousands of ids for every row. */
export function inScope(db: Queryable, { repoIds, exclude }: RepoScope): postgres.Fragment {
  return db`(x.repo_id in (select unnest(${`{${repoIds}}`}::text::int[]))) <> ${exclude}`;
}

/** The rows of a table that a search goes through. An index gives equal rows in the order of `ctid`, and so does this. */
function rowsOf(db: Queryable, table: "names" | "search_blocks", { small, repoIds }: SearchFilter): postgres.Fragment {
  if (!small) return db`${db(table)}`;
  return db`(select *, ctid from ${db(table)} where repo_id = any(${repoIds}::int[]) order by ctid offset 0)`;
}

/** Joins rows `x` to the files `m` that hold their document at the head. */
export function atHead(db: Queryable, { language, snapshot }: SearchFilter): postgres.Fragment {
  const head = snapshot
    ? db`select ${snapshot.branchId}::int as id, ${snapshot.seq}::int as head_seq`
    : db`select b.id, b.head_seq from repositories r join branches b on b.id = r.default_branch_id where r.id = x.repo_id`;
  const live = snapshot ? db`to_seq > ${snapshot.seq} and from_seq <= ${snapshot.seq}` : db`to_seq = ${LIVE}`;
  return db`
    cross join lateral (${head} offset 0) head
    cross join lateral (
      select * from memberships
      where repo_id = x.repo_id and document_id = x.document_id and document_id > 0 and branch_id = head.id
        and ${live} and listed and language = coalesce(${language ?? null}, language) offset 0) m`;
}

export function headColumns(db: Queryable): postgres.Fragment {
  return db`x.repo_id as "repoId", head.head_seq as seq, ${membershipColumns(db, "abridged")}`;
}

export type NameQuery = (
  | { among: readonly string[] }
  /** `like` is a LIKE pattern that the whole name must fit too. */
  | { startingWith: string; like: string }
) & {
  /** A segment of its container's name. */
  container?: string | undefined;
  /** Words that its package and enclosing names must all have. They spell folders, which a repository may hide. */
  words?: readonly string[] | undefined;
  membersOnly?: boolean;
};

/** Of the names that start with some text, this many times the limit are weighed. */
const lookAhead = 2;

/** Definitions by their lower-case name, likeliest first. */
export async function findNames(db: Queryable, query: NameQuery, filter: SearchFilter): Promise<NameHit[]> {
  const { container, words = [], membersOnly = false } = query;
  const range =
    "among" in query
      ? db`folded = any(${query.among}::text[])`
      : db`folded >= ${query.startingWith} and folded < ${`${query.startingWith}\u{10ffff}`}`;
  const like = "among" in query ? db`` : db`and x.folded like ${query.like}`;
  const segments = db`'.' || translate(split_part(x.qualifier, ${containerEnd}, 1), '/' || chr(92), '..') || '.'`;
  const contained = container === undefined ? db`` : db`and strpos(${segments}, ${`.${container}.`}) > 0`;
  const patterns = words.map((word) => `%.${word}.%`);
  const worded = words.length === 0 ? db`` : db`and '.' || x.qualifier || '.' like all(${patterns}::text[])`;
  // A limit that the planner cannot see has it walk the index in order and stop early, not fetch the range and sort it.
  const rows = db`
    select x.* from (
      select * from ${rowsOf(db, "names", filter)} n where ${range}
      order by folded, rank ${filter.small ? db`, ctid` : db``} limit ${Number.MAX_SAFE_INTEGER}) x
    where ${inScope(db, filter)} ${like} ${contained} ${worded} and (1 << (x.traits & 31)) & ${filter.kinds} <> 0
      and (x.traits & 64 <> 0 or not ${membersOnly}) offset 0`;
  return db<NameHit[]>`
    select * from (
      select x.definition, x.traits, x.name, x.rank, ${headColumns(db)} from (${rows}) x ${atHead(db, filter)}
      limit ${"among" in query ? filter.limit : filter.limit * lookAhead}) found
    order by rank, length(name), "repoId", path, definition limit ${filter.limit}`;
}

/** Definitions whose lower-case name fits a LIKE pattern. */
export async function findNamesLike(db: Queryable, like: string, filter: SearchFilter): Promise<NameHit[]> {
  const matching = rowsOf(db, "search_blocks", filter);
  // Without a trigram to look up, the index would be read whole before the first row. A walk stops at the limit.
  const blocks = /[^%_]{3}/.test(like)
    ? matching
    : db`(select * from ${matching} b order by repo_id, document_id, first_definition offset 0)`;
  return db<NameHit[]>`
    select x.first_definition + n.at - 1 as definition, get_byte(x.traits, n.at - 1) as traits,
      split_part(x.names, E'\\n', n.at + 1) as name, ${headColumns(db)}
    from (
      select * from ${blocks} x
      where x.folded like ${`%\n${like}\n%`} and ${inScope(db, filter)} offset 0) x
    ${atHead(db, filter)}
    cross join lateral (
      select at::int from string_to_table(substr(x.folded, 2, length(x.folded) - 2), E'\\n') with ordinality as n (name, at)
      where name like ${like} and (1 << (get_byte(x.traits, at::int - 1) & 31)) & ${filter.kinds} <> 0 offset 0) n
    limit ${filter.limit}`;
}

export interface TermBlock extends HeadFile {
  firstDefinition: number;
  traits: Buffer;
  /** Each name between line feeds. */
  names: string;
  /** The positions of each reported term that the block holds. */
  positions: Map<string, number[]>;
}

/** Terms are letters and digits, with perhaps a caret. */
export interface TermQuery {
  /** A block must hold all the terms of at least one of these. */
  alternatives: readonly (readonly string[])[];
  /** The fields in which it must hold them. */
  fields: readonly Field[];
  /** The terms whose positions are wanted. */
  reported?: readonly string[];
  /** Words in lower case, of which one must be within some name of the block, whatever underscores that has. */
  spelling?: readonly string[] | undefined;
  /** A term in the name of a definition of another kind than the filter's finds no block. It costs a second pass. */
  ownNamesOnly?: boolean;
  /**
   * Goes through the first blocks of these repositories, and no others. The index of terms lists every match before it
   * gives the first, which takes longer than this where many blocks match.
   */
  scan?: { repoIds: readonly number[]; blocks: number } | undefined;
}

/** Blocks by their terms. They may hold definitions of other kinds than the filter's, which the caller leaves out. */
export async function findTermBlocks(db: Queryable, query: TermQuery, filter: SearchFilter): Promise<TermBlock[]> {
  const { alternatives, reported = [] } = query;
  const weights = query.fields.map((field) => "ABCD"[fields.indexOf(field)]).join("");
  const suffix = weights.length === fields.length ? "" : `:${weights}`;
  const wanted = alternatives.map((terms) => `(${terms.map((term) => `'${term}'${suffix}`).join(" & ")})`).join(" | ");
  const only = (terms: readonly string[]): postgres.Fragment =>
    db`ts_filter(setweight(setweight(x.terms, 'D'), 'A', ${terms}::text[]), '{a}')`;
  const named = query.ownNamesOnly
    ? db`and exists (
        select from unnest(${only(alternatives.flat())}) t, unnest(t.positions) p
        where (p - 1) & 3 = 0 and (1 << (get_byte(x.traits, (p - 1) >> 2) & 31)) & ${filter.kinds} <> 0)`
    : db``;
  const { scan, spelling } = query;
  const patterns = spelling?.map((word) => `%${word}%`);
  const spelled = patterns ? db`and replace(x.folded, '_', '') like any(${patterns}::text[])` : db``;
  const blocks = scan
    ? db`(
        select b.* from unnest(${scan.repoIds}::int[]) as r (id)
        cross join lateral (select * from search_blocks where repo_id = r.id order by document_id, first_definition offset 0) b
        limit ${scan.blocks})`
    : rowsOf(db, "search_blocks", filter);
  const rows = await db<(TermBlock & { found: string })[]>`
    select x.first_definition as "firstDefinition", x.traits, x.names, ${headColumns(db)}, ${only(reported)}::text as found
    from (
      select * from ${blocks} x where x.terms @@ ${wanted}::text::tsquery and ${inScope(db, filter)} ${spelled} offset 0) x
    ${atHead(db, filter)}
    where exists (
      select from generate_series(0, length(x.traits) - 1) at
      where (1 << (get_byte(x.traits, at) & 31)) & ${filter.kinds} <> 0 offset 0) ${named}
    limit ${filter.limit}`;
  for (const row of rows) row.positions = readPositions(row.found);
  return rows;
}

/** Reads the text of a tsvector, such as `'cach':1A,7A 'get':5A`. One search reads tens of thousands of positions. */
function readPositions(text: string): TermBlock["positions"] {
  const byTerm: TermBlock["positions"] = new Map();
  for (let at = 0; at < text.length; at++) {
    const end = text.indexOf("'", at + 1);
    const positions: number[] = [];
    byTerm.set(text.slice(at + 1, end), positions);
    let position = 0;
    for (at = end + 2; at < text.length && text[at] !== " "; at++) {
      if (text[at] === "A") positions.push(position);
      position = text[at] === "," ? 0 : position * 10 + text.charCodeAt(at) - 48;
    }
  }
  return byTerm;
}

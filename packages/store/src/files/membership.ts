import type postgres from "postgres";
import type { Queryable } from "../database.ts";

/** The `to_seq` of a membership that the head still holds. */
export const LIVE = 2_147_483_647;

/**
 * A document in its place. The document knows nothing of its surroundings, so what depends on them is kept here, and a
 * membership is replaced when they change.
 */
export interface Membership {
  path: string;
  part: number;
  documentId: number;
  /** Hexadecimal. */
  hash: string;
  language: string;
  /** False for a part's external symbols, and for a path that a part with a deeper root has too. */
  listed: boolean;
  hasSource: boolean;
  /** Where each of the document's packages is in its part's version table. Empty if all are in slot 0. */
  slots: readonly number[];
  /** The document's symbols that an earlier path defines too, in order. */
  shadowed: readonly number[];
  /** The variables and properties that it refers to and that the snapshot defines as functions, in order. */
  callable: readonly number[];
  symbolCount: number;
  refCount: number;
  callCount: number;
  /** One bit for each kind of symbol that it lists. */
  kinds: number;
  /** What its columns count, as SCIP numbers it. It is 0 until data of the first analysis has been rebuilt. */
  positionEncoding: number;
  /** `shadowed` and `callable` were too long to be fetched with other files', and are empty in their place. */
  abridged?: boolean;
}

/** A look-up may list a thousand copies of one very large document, whose lists of symbols would not fit in memory. */
export type Lists = "whole" | "abridged";

const longestList = 20_000;

const columnsIf = (abridged: string): string => `
  m.path, m.part, m.document_id as "documentId", encode(m.hash, 'hex') as hash, m.language, m.listed,
  m.has_source as "hasSource", coalesce(m.slots, '{}') as slots,
  coalesce(case when not ${abridged} then m.shadowed end, '{}') as shadowed,
  coalesce(case when not ${abridged} then m.callable end, '{}') as callable, ${abridged} as abridged,
  m.symbol_count as "symbolCount", m.ref_count as "refCount", m.call_count as "callCount", m.kinds,
  m.position_encoding as "positionEncoding"`;

const columns: Record<Lists, string> = {
  whole: columnsIf("false"),
  abridged: columnsIf(`coalesce(cardinality(m.shadowed), 0) + coalesce(cardinality(m.callable), 0) > ${longestList}`),
};

/** Of `memberships m`, as a `Membership`. */
export function membershipColumns(db: Queryable, lists: Lists): postgres.Fragment {
  return db.unsafe(columns[lists]);
}

/** Whether a change leaves a snapshot with the paths that it had. */
export function onlyEdits({ closed, opened }: Record<"closed" | "opened", readonly Membership[]>): boolean {
  const placeOf = ({ part, listed, path }: Membership): string => `${part} ${listed} ${path}`;
  const before = new Set(closed.map(placeOf));
  return before.size === opened.length && opened.every((file) => before.has(placeOf(file)));
}

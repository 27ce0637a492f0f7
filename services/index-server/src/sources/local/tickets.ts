import {
  ApiError,
  type BodyOf,
  type DataOf,
  type routes,
  type SnapshotTicket,
  type SymbolTicket,
} from "@scipfed/protocol";
import { replaceParts, snapshotFields } from "../replace-parts.ts";
import type { SnapshotHandle, SymbolHandle } from "../walks.ts";
import { describe } from "./definitions.ts";
import { introduce } from "./own-symbols.ts";
import { answer, type Question } from "./questions.ts";
import type { Reading } from "./reading.ts";
import { supertypes } from "./related-steps.ts";

/*
 * A handle leaves this server as a ticket, which is sealed as a cursor is. So another server cannot make one up, and
 * learns nothing from a symbol's number in its file.
 */

const symbolScope = { list: "a symbol", query: null };
const snapshotScope = { list: "a snapshot", query: null };

type SealedSnapshot = [repo: string, repoId: number, seq: number];
type SealedSymbol = [...SealedSnapshot, file: string, symbol: number, at: number | null, externalsOf: number | null];

function openTicket({ server: { cursors } }: Reading, ticket: string, key: string): SnapshotHandle | SymbolHandle {
  if (snapshotFields.has(key)) {
    const [repo, repoId, seq] = cursors.open<SealedSnapshot>(snapshotScope, ticket);
    return { repo, repoId, seq };
  }
  const [repo, repoId, seq, file, symbol, at, externalsOf] = cursors.open<SealedSymbol>(symbolScope, ticket);
  // A read takes the id and the kind from the file.
  const place = { file, symbol, at: at ?? undefined, externalsOf: externalsOf ?? undefined };
  return { snapshot: { repo, repoId, seq }, id: "", kind: "unknown", ...place };
}

/** Bounds the work of sealing, and keeps a reply within what another server will read. */
const maxTickets = 20_000;
const ticketsPerRun = 500;

/** A request between servers costs more than describing this many symbols, which a walk nearly always goes on to ask. */
const maxForeseen = 100;

/** `isStart` says that a walk starts from the answer's symbols. */
async function withTickets(reading: Reading, found: unknown, isStart: boolean): Promise<unknown> {
  const { cursors } = reading.server;
  const tickets = new Map<SymbolHandle, Partial<SymbolTicket>>();
  const copy = replaceParts(found, (part, key): SnapshotTicket | Partial<SymbolTicket> | undefined => {
    if (snapshotFields.has(key)) {
      const { repo, repoId, seq } = part as SnapshotHandle;
      return { ticket: cursors.seal(snapshotScope, [repo, repoId, seq]), repo_id: repo, seq };
    }
    if (!("snapshot" in part)) return undefined;
    const handle = part as SymbolHandle;
    return tickets.get(handle) ?? tickets.set(handle, {}).get(handle);
  });
  if (tickets.size > maxTickets)
    throw new ApiError("too_large", `The answer would name more than ${maxTickets} symbols`);

  const symbols = [...tickets.keys()];
  const foreign = await introduce(reading, { symbols });
  const described = symbols.length <= maxForeseen ? await describe(reading, { symbols }) : [];
  const extending = isStart ? new Set((await supertypes(reading, { symbols })).map(({ asked }) => asked)) : undefined;
  for (const [nth, [handle, ticket]] of [...tickets].entries()) {
    if (nth % ticketsPerRun === 0) await reading.reader.pause();
    const { snapshot, id, kind, file, symbol, at, apart, externalsOf } = handle;
    const sealed = [snapshot.repo, snapshot.repoId, snapshot.seq, file, symbol, at, externalsOf];
    const shown = { repo_id: snapshot.repo, id, kind, file, defined: at !== undefined, apart, foreign: foreign[nth] };
    const foreseen = { described: described[nth]?.symbol, topmost: extending && !extending.has(nth) };
    Object.assign(ticket, shown, foreseen, { ticket: cursors.seal(symbolScope, sealed) });
  }
  return copy;
}

type PeerStep = typeof routes.peerStep;

export async function answerPeer(reading: Reading, question: BodyOf<PeerStep>["question"]): Promise<DataOf<PeerStep>> {
  const [first, ...others] = Object.entries(question);
  if (first === undefined || others.length > 0) {
    throw new ApiError("invalid_request", "question must hold exactly one question that this server knows");
  }
  const [name, given] = first;
  const request = replaceParts(given, (part, key) =>
    "ticket" in part ? openTicket(reading, part.ticket as string, key) : undefined,
  );
  const { answer: found, ...notes } = await answer(reading, { name, request } as Question);
  return { answer: { [name]: await withTickets(reading, found, name === "locate") }, ...notes };
}

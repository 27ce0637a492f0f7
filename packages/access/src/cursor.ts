import { createCipheriv, createHmac, hash, hkdfSync, timingSafeEqual } from "node:crypto";
import type { Settings } from "@scipfed/config";
import { ApiError } from "@scipfed/protocol";
import { beforeEras, type Era, type History } from "@scipfed/store";

/** What a cursor is good for. */
interface CursorScope {
  /** The list, such as `refs`. */
  list: string;
  /** The repository and every filter. */
  query: unknown;
}

export interface Cursors {
  seal(scope: CursorScope, position: unknown): string;
  /** Returns what was sealed, or throws a 400. Only this server's key makes a cursor, so the type can be trusted. */
  open<Position>(scope: CursorScope, cursor: string): Position;
}

const tagLength = 16;

/** Returns a function that gives what `make` derives from the server's secret, which a restore may replace. */
export function followSecret<T>(
  history: Pick<History, "era">,
  settings: Pick<Settings, "cursor_secret">,
  make: (secret: Buffer, era: Era) => T,
): () => T {
  let made: { era: Era; value: T } | undefined;
  return () => {
    const { era } = history;
    if (made?.era !== era) {
      made = { era, value: make(settings.cursor_secret ? Buffer.from(settings.cursor_secret) : era.secret, era) };
    }
    return made.value;
  };
}

/** Cursors that any process can continue for as long as the database keeps the history that they were made in. */
export function openCursors(history: Pick<History, "era">, settings: Pick<Settings, "cursor_secret">): Cursors {
  const current = followSecret(history, settings, createCursors);
  return {
    seal: (scope, position) => current().seal(scope, position),
    open: (scope, cursor) => current().open(scope, cursor),
  };
}

export function deriveKey(secret: Buffer, purpose: string): Buffer {
  return Buffer.from(hkdfSync("sha256", secret, "", purpose, 32));
}

/**
 * A position holds a path, which may be hidden, so a cursor is padded and encrypted as well as signed. Its HMAC is the
 * cipher's IV, so one position always gives one cursor and replies stay cacheable.
 */
function createCursors(secret: Buffer, era: Era): Cursors {
  const signingKey = deriveKey(secret, "cursor signature");
  const cipherKey = deriveKey(secret, "cursor cipher");
  const sign = (text: Buffer): Buffer => createHmac("sha256", signingKey).update(text).digest().subarray(0, tagLength);
  const crypt = (tag: Buffer, bytes: Buffer): Buffer => createCipheriv("aes-256-ctr", cipherKey, tag).update(bytes);
  const digest = (query: unknown): string => hash("sha256", JSON.stringify(query), "base64url").slice(0, 16);

  return {
    seal({ list, query }, position) {
      const json = JSON.stringify([list, digest(query), position, era.id]);
      const padded = Buffer.alloc(Math.ceil(Buffer.byteLength(json) / 128) * 128, " ");
      padded.write(json);
      const tag = sign(padded);
      return Buffer.concat([tag, crypt(tag, padded)]).toString("base64url");
    },
    open<Position>({ list, query }: CursorScope, cursor: string): Position {
      const bytes = Buffer.from(cursor, "base64url");
      const tag = bytes.subarray(0, tagLength);
      const wellFormed = bytes.length > tagLength && bytes.toString("base64url") === cursor;
      const padded = wellFormed ? crypt(tag, bytes.subarray(tagLength)) : undefined;
      if (padded === undefined || !timingSafeEqual(sign(padded), tag)) {
        throw new ApiError("invalid_cursor", "This cursor was not made by this server");
      }
      const sealed = JSON.parse(padded.toString()) as [list: string, query: string, position: Position, era?: string];
      const [madeFor, queryDigest, position, madeIn] = sealed;
      if (!era.lineage.has(madeIn ?? beforeEras)) {
        throw new ApiError("snapshot_expired", "The database was restored or replaced. Start again without a cursor");
      }
      if (madeFor !== list) throw new ApiError("cursor_entity_mismatch", `This cursor is for ${madeFor}, not ${list}`);
      if (queryDigest !== digest(query)) {
        throw new ApiError("invalid_cursor", "This cursor is for another repository or other filters");
      }
      return position;
    },
  };
}

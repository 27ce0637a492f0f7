import { hash, randomBytes } from "node:crypto";

/** The prefix lets secret scanners, and our own log filter, recognise a token. */
export const newSecret = (): string => `scipfed_${randomBytes(32).toString("hex")}`;

export const isApiToken = (token: string): boolean => /^scipfed_[0-9a-f]{64}$/.test(token);

/** In base64. A token is 256 random bits, so a slow hash would add nothing; comparing hashes leaks no timing. */
export const digestOf = (token: string): string => hash("sha256", token, "base64");

/** Ids sort by the time at which they were made. */
export const newKeyId = (now: number): string =>
  `key_${now.toString(36).padStart(9, "0")}${randomBytes(4).toString("hex")}`;

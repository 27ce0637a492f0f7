import type { Settings } from "@scipfed/config";
import { ApiError, type ApiSymbol, type PositionEncodingName } from "@scipfed/protocol";
import type { Snapshots } from "../../snapshots/choose.ts";
import type { Reader } from "../../snapshots/reader.ts";
import type { Pager } from "../paging.ts";
import { testOf, type Within } from "../source.ts";
import { Matcher } from "./matcher.ts";

/** What every read of this server's own repositories shares. */
export interface LocalServer extends Snapshots, Pager {
  settings: Settings;
}

/** Past this much text in one reply, further symbols get only the start of their prose. */
const fullProseCharacters = 8_000_000;
const shortProseCharacters = 1000;
const maxCharacters = 32_000_000;

const abridged = (text: string | undefined): string | undefined =>
  text !== undefined && text.length > shortProseCharacters
    ? `${text.slice(0, shortProseCharacters).toWellFormed()}…`
    : text;

/** One request's reads of this server. It remembers what they have matched, and how much they have said. */
export class Reading {
  readonly server: LocalServer;
  readonly reader: Reader;
  readonly within: Within;
  readonly mayRead: (repo: string) => boolean;
  /** What the caller wants columns to count. Without it they stay as each index has them. */
  readonly encoding: PositionEncodingName | undefined;
  private opening: Promise<Matcher> | undefined;
  private characters = 0;

  constructor(server: LocalServer, within: Within, encoding: PositionEncodingName | undefined) {
    this.encoding = encoding;
    this.server = server;
    this.reader = server.reader;
    this.within = within;
    this.mayRead = testOf(within);
  }

  matcher(): Promise<Matcher> {
    const open = async (): Promise<Matcher> =>
      new Matcher(this.server, await this.server.directory.catalogue(), this.mayRead);
    this.opening ??= open();
    return this.opening;
  }

  /** Keeps a reply that is not paged within bounds, however long the documentation of the symbols in it. */
  fit(symbol: ApiSymbol): ApiSymbol {
    if (this.characters > fullProseCharacters) {
      symbol.documentation = abridged(symbol.documentation);
      symbol.signature = abridged(symbol.signature);
    }
    const { id, name, container = "", signature = "", documentation = "" } = symbol;
    this.characters += id.length + name.length + container.length + signature.length + documentation.length;
    if (this.characters <= maxCharacters) return symbol;
    throw new ApiError(
      "too_large",
      `The reply would have more than ${maxCharacters} characters. Ask for fewer symbols`,
    );
  }
}

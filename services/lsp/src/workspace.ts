import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { BaselineFinder, Checkout } from "@scipfed/checkout";
import { spellingOnDisk } from "@scipfed/checkout/paths";
import type { PositionEncodingName } from "@scipfed/protocol";
import type { CopyCache } from "./copies/cache.ts";
import type { Messages } from "./messages.ts";
import type { Settings } from "./settings.ts";

/** How long the list of a repository's uploads is believed. An older snapshot's answers are still mapped rightly. */
const uploadsMaxAgeMs = 2000;

/** A file or folder that the editor named. */
export interface LocalPath {
  uri: string;
  /** As the editor spells it, perhaps through links. */
  spelled: string;
  real: string;
}

/** The path need not exist, as that of a file which was never saved does not. */
function withoutLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    return path === dirname(path) ? path : join(withoutLinks(dirname(path)), basename(path));
  }
}

/** Nothing for what is not on the local disk, such as an untitled buffer. */
export function localPathOf(uri: string): LocalPath | undefined {
  try {
    const spelled = fileURLToPath(uri);
    return { uri, spelled, real: withoutLinks(spelled) };
  } catch {
    return undefined;
  }
}

export const localFolder = (path: string): LocalPath | undefined => localPathOf(pathToFileURL(path).href);

/** The nearest folder with a `.git`. Looking for it is far cheaper than asking git about each file. */
export function topAbove(real: string): string | undefined {
  if (existsSync(join(real, ".git"))) return real;
  return real === dirname(real) ? undefined : topAbove(dirname(real));
}

export interface OpenDocument extends LocalPath {
  text: string;
  top: string | undefined;
}

export const pathFrom = (top: string, real: string): string => relative(top, real).replaceAll(sep, "/");

/** What the editor has open: its folders, its documents, and the checkouts that they lie in. */
export class Workspace {
  folders: LocalPath[] = [];
  readonly documents = new Map<string, OpenDocument>();
  private readonly opening = new Map<string, Promise<BaselineFinder | undefined>>();
  private readonly checkouts = new Map<string, Checkout>();
  /** By the top of a checkout, how the editor spells it. */
  private readonly spellings = new Map<string, string>();

  /** `undefined` closes the document. */
  setText(uri: string, text: string | undefined): void {
    const earlier = this.documents.get(uri);
    const path = earlier ?? localPathOf(uri);
    if (!path) return;
    const top = earlier ? earlier.top : topAbove(path.real);
    if (text === undefined) this.documents.delete(uri);
    else this.documents.set(uri, { ...path, text, top });
    this.shareText(path.real, top, text ?? this.documentAt(path.real)?.text);
  }

  /** One file may be open under two names, with two texts. The one that is asked about is the one that counts. */
  focus(path: LocalPath, top: string): void {
    const document = this.documents.get(path.uri);
    if (document) this.shareText(path.real, top, document.text);
    this.learnSpelling(path, top);
  }

  /** The checkout with this top, and what tracks its uploads. A failure to open it is not remembered. */
  finderAt(top: string): Promise<BaselineFinder | undefined> {
    const opening = this.opening.get(top) ?? this.open(top);
    this.opening.set(top, opening);
    return opening;
  }

  /** For when the server says that a snapshot has gone. */
  async forgetUploads(): Promise<void> {
    for (const top of this.checkouts.keys()) (await this.finderAt(top))?.forget();
  }

  learnSpelling({ spelled, real }: LocalPath, top: string): void {
    const within = real.slice(top.length);
    const start = spelled.slice(0, spelled.length - within.length) || sep;
    if (spelled.endsWith(within) && withoutLinks(start) === top) this.spellings.set(top, start);
  }

  /** A file of a checkout as the editor spells it, so that a result does not open it a second time. */
  uriOf(top: string, path: string): string {
    const onDisk = spellingOnDisk(top, path) ?? path;
    return this.documentAt(join(top, onDisk))?.uri ?? pathToFileURL(join(this.spellings.get(top) ?? top, onDisk)).href;
  }

  private documentAt(real: string): OpenDocument | undefined {
    return [...this.documents.values()].find((document) => document.real === real);
  }

  private shareText(real: string, top: string | undefined, text: string | undefined): void {
    if (top !== undefined) this.checkouts.get(top)?.setUnsaved(pathFrom(top, real), text);
  }

  private async open(top: string): Promise<BaselineFinder | undefined> {
    try {
      const checkout = await Checkout.open(top);
      if (checkout?.top !== top) return undefined;
      this.checkouts.set(top, checkout);
      for (const document of this.documents.values()) this.shareText(document.real, document.top, document.text);
      return new BaselineFinder(checkout, uploadsMaxAgeMs);
    } finally {
      if (!this.checkouts.has(top)) this.opening.delete(top);
    }
  }
}

/** What lasts from one request to the next. */
export interface Session {
  workspace: Workspace;
  cache: CopyCache;
  messages: Messages;
  settings: Settings;
  encoding: PositionEncodingName;
  /** `SCIPFED_REPO`, which names the checkout that the editor started in. */
  namedRepo: string | undefined;
}

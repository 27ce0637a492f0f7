import {
  type Declared,
  type Document,
  describeSymbol,
  ecosystemsIn,
  isTestPath,
  type Library,
  type Spelling,
  type TopLevel,
} from "@scipfed/ecosystems";
import { isShared } from "@scipfed/scip";
import { definitionProbes, keyOf, type Membership, symbolProbes } from "@scipfed/store";
import { findExported } from "./facts.ts";
import { inMeantFiles } from "./find-symbols.ts";
import { type Definition, displaces, type OpenFile, type OpenSnapshot } from "./open-file.ts";
import type { Reader } from "./reader.ts";
import { remember } from "./shared-thread.ts";
import { walkFiles } from "./walk-files.ts";

/** A definition with its symbol taken apart, as the matching rules take it. */
export type Candidate = Declared & { definition: Definition };

export function candidateOf(definition: Definition): Candidate {
  const { open, symbol } = definition;
  return { definition, path: open.file.path, inTest: isTestPath(open.file.path), ...open.parsed(symbol) };
}

const linkNames = new WeakMap<Document, Map<string, number[]>>();

/** The symbols that a file defines, by their `linkName`. */
function definedByName(open: OpenFile): Map<string, number[]> {
  const { document } = open;
  const known = linkNames.get(document);
  if (known) return known;
  const found = new Map<string, number[]>();
  const ecosystemOfSymbol = ecosystemsIn(document);
  document.symbols.forEach((descriptors, symbol) => {
    if (!isShared(document, symbol) || open.firstDefinitionOf(symbol) === undefined) return;
    const name = ecosystemOfSymbol(symbol).linkName(descriptors);
    if (!found.get(name)?.push(symbol)) found.set(name, [symbol]);
  });
  linkNames.set(document, found);
  return found;
}

const maxReferrers = 100;

/** A snapshot as the matching rules see it. It remembers what it has looked up, so it lives for one request. */
export class SnapshotLibrary implements Library<Candidate> {
  private readonly reader: Reader;
  private readonly snapshot: OpenSnapshot;
  private readonly byIdentity = new Map<string, Promise<Candidate[]>>();
  private readonly files = new Map<string, Promise<OpenFile[]>>();

  constructor(reader: Reader, snapshot: OpenSnapshot) {
    this.reader = reader;
    this.snapshot = snapshot;
  }

  paths(): Promise<string[]> {
    return this.reader.paths(this.snapshot);
  }

  async open(file: Membership): Promise<OpenFile> {
    const [open] = await remember(this.files, file.path, () => this.reader.openAll(this.snapshot, [file]));
    return open as OpenFile;
  }

  withIdentityOf(wanted: Spelling): Promise<Candidate[]> {
    const key = keyOf(wanted);
    return remember(this.byIdentity, `${wanted.packageId} ${key}`, async () => {
      const sites = new Map<string, Definition[]>();
      const defining = definitionProbes(wanted, this.snapshot.stored.analysis);
      for await (const open of walkFiles(this.reader, this.snapshot, { defining })) {
        this.files.set(open.file.path, Promise.resolve([open]));
        for (const symbol of open.symbolsByKey.get(key) ?? []) {
          const definition = open.firstDefinitionOf(symbol) ?? open.standInOf(symbol);
          if (definition && !sites.get(open.id(symbol))?.push(definition)) sites.set(open.id(symbol), [definition]);
        }
      }
      const firstOf = (all: Definition[]): Definition =>
        inMeantFiles(all).reduce((first, later) => (displaces(later, first) ? later : first));
      const candidates = Array.from(sites.values(), (all) => candidateOf(firstOf(all)));
      return candidates.filter((each) => each.packageId === wanted.packageId && keyOf(each) === key);
    });
  }

  async namedIn(path: string, name: string): Promise<Candidate[]> {
    const { reader, snapshot } = this;
    async function load(): Promise<OpenFile[]> {
      const file = await reader.fileAt(snapshot, path);
      return file ? [await reader.open(snapshot, file)] : [];
    }
    const [open] = await remember(this.files, path, load);
    await reader.pause();
    const symbols = (open && definedByName(open).get(name)) ?? [];
    return symbols.map((symbol) => candidateOf(open?.firstDefinitionOf(symbol) as Definition));
  }

  async referrers(wanted: Spelling): Promise<string[]> {
    const paths: string[] = [];
    const probes = symbolProbes(wanted, "references", this.snapshot.stored.analysis);
    for await (const open of walkFiles(this.reader, this.snapshot, { probes })) {
      const namesakes = (open.symbolsByKey.get(keyOf(wanted)) ?? []).map((symbol) => open.parsed(symbol));
      const refers = namesakes.some(
        (each) => each.descriptors === wanted.descriptors && each.packageId === wanted.packageId,
      );
      if (refers && paths.push(open.file.path) === maxReferrers) break;
    }
    return paths;
  }

  exportedAs(packageId: string, name: string): Promise<TopLevel[]> {
    return findExported(this.reader, this.snapshot, packageId, name);
  }

  signatureOf({ definition }: Candidate): Promise<string> {
    return signatureOf(this.reader, definition);
  }
}

export async function signatureOf(reader: Reader, { open, symbol }: Definition): Promise<string> {
  return describeSymbol(open.document, await reader.detail(open), symbol).signature;
}

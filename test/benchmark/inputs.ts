import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { deserializeSCIP, serializeSCIP } from "@c4312/scip";
import { splitSymbol } from "@scipfed/scip";
import { compress, decompress } from "zstd-napi";
import { generateIndex } from "./generate.ts";

export interface Input {
  name: string;
  raw: Buffer;
}

export interface Inputs {
  /** Few symbols, used often. */
  dense: Input;
  /** Many files and symbols. Most of the work is done on this one. */
  broad: Input;
  /** What the mixed run uploads. */
  small: Input[];
  /** Every index of every folder. The fleet of repositories is made from these. */
  all: Input[];
  /** Another version of `dense`, and the projects that use it. */
  release: { earlier: Input; users: Input[] };
}

function readFolder(folder: string): Input[] {
  const files = readdirSync(folder).filter((file) => /\.scip(\.zst|\.gz)?$/.test(file));
  if (files.length === 0) throw new Error(`${folder} holds no .scip, .scip.zst or .scip.gz file`);
  return files.sort().map((file) => {
    const bytes = readFileSync(join(folder, file));
    const raw = file.endsWith(".zst") ? decompress(bytes) : file.endsWith(".gz") ? gunzipSync(bytes) : bytes;
    return { name: file.replace(/\.scip.*/, ""), raw };
  });
}

const projectOf = ({ name }: Input) => name.replace(/-[\d.]+$/, "");

/** Where `all` has no other version, one file's signatures are changed to make one. */
function releaseOf(later: Input, all: Input[]): Inputs["release"] {
  const others = all.filter((input) => input !== later);
  const earlier = others.find((input) => projectOf(input) === projectOf(later));
  return {
    get earlier() {
      return earlier ?? { name: "a revision", raw: Buffer.from(new Variants(later).revised(1, "", { alone: false })) };
    },
    get users() {
      const spelled = `${new Variants(later).package} `;
      return others.filter((input) => projectOf(input) !== projectOf(later) && input.raw.includes(spelled));
    },
  };
}

/** From the first folder: the two largest projects, each in its largest version, and those between 0.5 and 5 MB. */
export function chooseInputs([folder, ...others]: string[]): Inputs {
  if (folder === undefined) {
    const made = (name, files, refs) => ({ name, raw: generateIndex(name, files, refs) });
    const dense = made("dense", 360, 45);
    const small = [made("base", 40, 10), made("user", 40, 10)];
    return { dense, release: releaseOf(dense, []), broad: made("broad", 860, 9), small, all: small };
  }
  const projects = new Map<string, Input>();
  const all = readFolder(folder).sort((a, b) => a.raw.length - b.raw.length);
  for (const input of all) projects.set(projectOf(input), input);
  const bySize = [...projects.values()].sort((a, b) => b.raw.length - a.raw.length);
  const small = bySize.filter(({ raw }) => raw.length > 0.5e6 && raw.length < 5e6);
  return {
    dense: bySize[0],
    release: releaseOf(bySize[0], all),
    broad: bySize[1] ?? bySize[0],
    small: small.length > 0 ? small : bySize.slice(-1),
    all: [...all, ...others.flatMap(readFolder)],
  };
}

export const zstd = (raw: Uint8Array) => compress(raw as Buffer, { compressionLevel: 3 });

/** The texts are equally long, so no length field changes. */
function replaced(raw: Uint8Array, from: string, to: string): Buffer {
  const copy = Buffer.from(raw);
  const [needle, replacement] = [Buffer.from(from), Buffer.from(to)];
  for (let at = copy.indexOf(needle); at >= 0; at = copy.indexOf(needle, at + 1)) replacement.copy(copy, at);
  return copy;
}

/** An index, and what later commits or other repositories of the same shape would upload. */
export class Variants {
  readonly index;
  readonly changedPath: string;
  private readonly raw: Buffer;
  readonly package: string;
  private readonly version: string;
  private readonly changed;

  constructor({ raw }: Input) {
    this.raw = raw;
    this.index = deserializeSCIP(raw);
    const definitionIn = (document) =>
      document.occurrences.find((each) => each.symbolRoles & 1 && splitSymbol(each.symbol));
    const bySize = this.index.documents
      .filter(definitionIn)
      .sort((a, b) => a.occurrences.length - b.occurrences.length);
    this.changed = bySize[Math.floor(bySize.length * 0.75)];
    this.changedPath = this.changed.relativePath;
    ({ package: this.package, version: this.version } = splitSymbol(definitionIn(this.changed).symbol));
  }

  /** Every symbol of the project's own package gets another name, so that no document is the same as before. */
  renamed(copy: number, raw: Uint8Array = this.raw): Buffer {
    const name = this.package.slice(0, -2) + copy.toString(36).toUpperCase().padStart(2, "0");
    return replaced(raw, `${this.package} `, copy === 0 ? `${this.package} ` : `${name} `);
  }

  bumped(step: number): Buffer {
    const version = this.version.slice(0, -1) + String.fromCharCode(97 + step);
    return replaced(this.raw, `${this.package} ${this.version} `, `${this.package} ${version} `);
  }

  /** The one changed file, with its lines moved down, alone or among the others. */
  edited(step: number, { alone = false, folder = "" } = {}): Uint8Array {
    const moved = (range) => range.map((n, at) => (at === 0 || (at === 2 && range.length === 4) ? n + step : n));
    const occurrences = this.changed.occurrences.map((each) => ({
      ...each,
      range: moved(each.range),
      enclosingRange: moved(each.enclosingRange),
    }));
    const document = { ...this.changed, relativePath: folder + this.changedPath, occurrences };
    if (alone) return serializeSCIP({ ...this.index, documents: [document], externalSymbols: [] });
    return serializeSCIP({
      ...this.index,
      documents: this.index.documents.map((each) => (each === this.changed ? document : each)),
    });
  }

  /** The one changed file, in which the first three functions have other signatures. */
  revised(step: number, folder: string, { alone = true } = {}): Uint8Array {
    const functions = this.changed.symbols.filter(({ symbol }) => symbol.endsWith(").")).slice(0, 3);
    const symbols = this.changed.symbols.map((each) =>
      functions.includes(each)
        ? { ...each, documentation: [`\`\`\`\nrevised(step${step})\n\`\`\``], signatureDocumentation: undefined }
        : each,
    );
    const document = { ...this.changed, relativePath: folder + this.changedPath, symbols };
    const documents = alone
      ? [document]
      : this.index.documents.map((each) => (each === this.changed ? document : each));
    return serializeSCIP({ ...this.index, documents, externalSymbols: [] });
  }

  /** The project many times over, each copy in a folder and a package of its own. */
  multiplied(copies: number): Buffer {
    const all = Array.from({ length: copies }, (_, copy) => {
      const documents = this.index.documents.map((each) => ({
        ...each,
        relativePath: `c${copy}/${each.relativePath}`,
      }));
      const rest = copy === 0 ? {} : { metadata: undefined, externalSymbols: [] };
      return this.renamed(copy, serializeSCIP({ ...this.index, documents, ...rest }));
    });
    return Buffer.concat(all);
  }
}

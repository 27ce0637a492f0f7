import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { deserializeSCIP, serializeSCIP } from "@c4312/scip";
import { parseDescriptors, splitSymbol } from "@scipfed/scip";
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

/** The folder of one copy in an index of many. All are equally long. */
export const folderOf = (copy: number) => `copy${String(copy).padStart(4, "0")}/`;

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

  get fileCount(): number {
    return new Set(this.index.documents.map(({ relativePath }) => relativePath)).size;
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

  /**
   * The project many times over, each copy in a folder and a package of its own. Together the pieces are one index.
   * With `edited`, the first copy has the changed file.
   */
  async *copies(count: number, { edited = false } = {}): AsyncGenerator<Buffer> {
    if (count > 36 ** 2) throw new Error(`There are names for ${36 ** 2} copies, and ${count} are needed`);
    const inFolder = (index, folder: string, rest = {}) => {
      const documents = index.documents.map((each) => ({ ...each, relativePath: folder + each.relativePath }));
      return Buffer.from(serializeSCIP({ ...index, documents, ...rest }));
    };
    yield inFolder(edited ? deserializeSCIP(this.edited(1)) : this.index, folderOf(0));
    const placeholder = "copy@@@@/";
    const template = inFolder(this.index, placeholder, { metadata: undefined, externalSymbols: [] });
    for (let copy = 1; copy < count; copy++) yield this.renamed(copy, replaced(template, placeholder, folderOf(copy)));
  }

  async multiplied(count: number): Promise<Buffer> {
    const pieces = [];
    for await (const piece of this.copies(count)) pieces.push(piece);
    return Buffer.concat(pieces);
  }

  /** The project's own function that is referred to most, as one of the copies spells it. */
  mostUsedIn(copy: number): { id: string; name: string; folder: string } {
    const uses = new Map<string, number>();
    for (const { symbol } of this.index.documents.flatMap(({ occurrences }) => occurrences)) {
      if (symbol.startsWith(`${this.package} `) && symbol.endsWith("()."))
        uses.set(symbol, (uses.get(symbol) ?? 0) + 1);
    }
    const [[symbol]] = [...uses].sort((a, b) => b[1] - a[1]);
    const name = parseDescriptors(splitSymbol(symbol).descriptors).at(-1).name;
    return { id: this.renamed(copy, Buffer.from(symbol)).toString(), name, folder: folderOf(copy) };
  }
}

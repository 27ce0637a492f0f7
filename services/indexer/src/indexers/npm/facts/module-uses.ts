import { existsSync } from "node:fs";
import { dirname } from "node:path";
import type { ScipDocument } from "@scipfed/scip";
import { mayNameAssignedMembers } from "./assigned-members.ts";
import { Modules, parseModule, splitModule } from "./modules.ts";
import type { EntryPoint } from "./read-declarations.ts";
import { lostPaths, moduleOf, packageImports, type TextReader } from "./read-uses.ts";

/** What an index uses of modules, gathered one document at a time. It decides which files the compiler has to read. */
export class ModuleUses {
  /** By absolute path, the module of each file in the index. */
  readonly indexed = new Map<string, string>();
  readonly modules: Modules = new Modules(this.indexed);
  /** By the module of a declaration file, the top-level names in it that the index mentions. */
  readonly names = new Map<string, Set<string>>();
  /** The entry points of installed packages that are imported, by module and entry. */
  readonly imported = new Map<string, EntryPoint>();
  /** The paths of the documents that have lost a name. */
  readonly lossy = new Set<string>();
  /** By path, the files of the documents that may name a member which JavaScript assigns. */
  readonly withMembers = new Map<string, string>();
  private readonly modulesWithLoss = new Set<string>();
  private readonly filesWithMaps = new Set<string>();

  add(document: ScipDocument, file: string, textAt: TextReader): void {
    const { modules } = this;
    const folder = dirname(file);
    const own = moduleOf(document);
    if (own) this.indexed.set(file, own);
    if (mayNameAssignedMembers(document)) this.withMembers.set(document.path, file);
    for (const symbol of new Set(document.occurrences.map((each) => each.symbol))) {
      const module = this.mention(symbol);
      const built = module && (module === own ? file : modules.findInstalled(module, parseModule(module).name, folder));
      if (built && existsSync(`${built}.map`)) this.filesWithMaps.add(built);
    }
    for (const { module, installedAs, entry } of packageImports(document, textAt)) {
      if (this.imported.has(`${module} ${entry}`)) continue;
      // A package may be installed under an alias, and its types may be in another package.
      const names = [installedAs, `@types/${installedAs.replace(/^@(.+)\//, "$1__")}`];
      const found = names.map((name) => modules.findInstalled(module, name, folder)).find(Boolean);
      if (found) this.imported.set(`${module} ${entry}`, { entry, file: found });
    }
    for (const { module } of lostPaths(document, textAt)) {
      this.modulesWithLoss.add(module);
      this.lossy.add(document.path);
    }
  }

  /** Notes a symbol if it lies in a declaration file. Returns its module if that was not mentioned before. */
  mention(symbol: string): string | undefined {
    const { module, name = "" } = splitModule(symbol) ?? {};
    if (module === undefined || !/\.d\.[cm]?ts`\/$/.test(module) || this.names.get(module)?.add(name)) return undefined;
    this.names.set(module, new Set([name]));
    return module;
  }

  filesToRead(): string[] {
    const own = [...this.indexed].filter(([, module]) => this.modulesWithLoss.has(module));
    return [
      ...own.map(([file]) => file),
      ...Array.from(this.imported.values(), ({ file }) => file),
      ...this.filesWithMaps,
      ...this.withMembers.values(),
    ];
  }
}

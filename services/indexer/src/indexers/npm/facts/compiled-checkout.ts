import { factLimits } from "@scipfed/protocol/plain";
import { quoteName, type ScipDocument, type ScipOccurrence } from "@scipfed/scip";
import { AssignedMembers } from "./assigned-members.ts";
import type { Compiler, Program, SourceFile } from "./compiler.ts";
import { sourcesOf } from "./declaration-map.ts";
import { type Declaration, Exports } from "./exports.ts";
import type { ModuleUses } from "./module-uses.ts";
import { parseModule } from "./modules.ts";
import type { EntryPoint, FactsReply } from "./read-declarations.ts";
import { lostPaths, type TextReader } from "./read-uses.ts";

type Recorded = FactsReply["declarations"][number];

/** The modules of a checkout and of its installed packages, as the compiler sees them. */
export class CompiledCheckout {
  /** How many references have been given their symbols. */
  recovered = 0;
  private readonly program: Program;
  private readonly uses: ModuleUses;
  private readonly exports: Exports;
  private readonly members: AssignedMembers;
  /** By module. Undefined for one that several indexed files have, as two packages without a name may. */
  private readonly files = new Map<string, SourceFile | undefined>();

  constructor(compiler: Compiler, program: Program, uses: ModuleUses) {
    this.program = program;
    this.uses = uses;
    this.exports = new Exports(compiler, program.getTypeChecker());
    this.members = new AssignedMembers(compiler, program.getTypeChecker(), this.exports, uses.modules);
    for (const file of program.getSourceFiles()) {
      const module = uses.modules.symbolOf(file.fileName);
      const isShared = module !== undefined && this.files.has(module) && uses.indexed.has(file.fileName);
      if (module !== undefined) this.files.set(module, isShared ? undefined : file);
    }
  }

  /** Puts the symbols of declarations in the place of the locals that stood for them. */
  recoverNames(document: ScipDocument, textAt: TextReader): ScipDocument {
    const symbols = new Map<ScipOccurrence, string[]>();
    for (const { module, steps } of lostPaths(document, textAt)) {
      let file = this.files.get(module);
      for (const { name, occurrence } of steps) {
        const all = (file && this.exports.of(file).get(name)) ?? [];
        // A build gives a function with properties a namespace of its name, which its source does not have.
        const declarations = all.some(({ suffix }) => suffix === "().")
          ? all.filter(({ suffix }) => suffix !== "/")
          : all;
        const found = [...new Set(declarations.flatMap((each) => this.symbolOf(each) ?? []))];
        if (found.length > 0) symbols.set(occurrence, found);
        for (const symbol of found) this.uses.mention(symbol);
        file = declarations.find((each) => each.name === undefined)?.file;
      }
    }
    this.recovered += symbols.size;
    const occurrences = document.occurrences.flatMap(
      (each) => symbols.get(each)?.map((symbol) => ({ ...each, symbol })) ?? each,
    );
    return { ...document, occurrences };
  }

  /** Links the members that JavaScript assigns, such as CommonJS exports. */
  linkMembers(document: ScipDocument): ScipDocument {
    const path = this.uses.withMembers.get(document.path);
    const file = path && this.program.getSourceFile(path);
    if (!file) return document;
    const [linked, count] = this.members.link(document, file);
    this.recovered += count;
    return linked;
  }

  /** What the checkout's own packages export from their source, and what the index uses of declaration files. */
  declarations(own: readonly EntryPoint[]): Recorded[] {
    const all = new Map<string, Recorded>();
    function record(module: string, name: string): Recorded {
      const { name: home, version, file } = parseModule(module);
      const known = all.get(module + name) ?? { package: `npm ${home}`, version, file, name, exported_as: [] };
      all.set(module + name, known);
      return known;
    }
    for (const entryPoint of [...own, ...this.uses.imported.values()]) {
      for (const { module, name, exportName } of this.exportedFrom(entryPoint)) {
        const names = record(module, name).exported_as;
        if (names.length < factLimits.exportNames && !names.includes(exportName)) names.push(exportName);
      }
    }
    for (const [module, names] of this.uses.names) {
      const file = this.files.get(module);
      for (const [name, source] of file ? sourcesOf(file, parseModule(module).file) : []) {
        if (source && names.has(name)) record(module, name).built_from = source;
      }
    }
    return [...all.values()];
  }

  private *exportedFrom({
    entry,
    file,
    onlyDefault,
  }: EntryPoint): Generator<{ module: string; name: string; exportName: string }> {
    const { modules, names, indexed } = this.uses;
    const [start, entryModule] = [this.program.getSourceFile(file), modules.symbolOf(file)];
    if (start === undefined || entryModule === undefined) return;
    const home = parseModule(entryModule).name;
    for (const [path, { file: declaring, name = "" }] of this.exports.reachableFrom(start)) {
      const module = modules.symbolOf(declaring.fileName);
      if (module === undefined || (onlyDefault && path !== "default")) continue;
      const matters = declaring.isDeclarationFile ? names.get(module)?.has(name) : indexed.has(declaring.fileName);
      // An export's name is its own package's, and says nothing of a declaration that another package holds.
      if (matters && parseModule(module).name === home) yield { module, name, exportName: `${entry}#${path}` };
    }
  }

  private symbolOf({ file, name, suffix }: Declaration): string | undefined {
    const module = this.uses.modules.symbolOf(file.fileName);
    return module && name !== undefined ? `${module}${quoteName(name)}${suffix}` : module;
  }
}

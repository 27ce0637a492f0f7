import { existsSync, readFileSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { parseDescriptors, parseSymbol, quoteName } from "@scipfed/scip";
import { tableOf, textOf } from "../../manifests.ts";
import { installedFolder } from "../../source-tree.ts";

/* scip-typescript names a module after the nearest package.json and the path from there. This goes both ways. */

/** A symbol's module, which ends with the last quoted name that has an extension, and then its top-level name. */
const moduleAndName =
  /^(scip-typescript npm \S+ \S+ (?:[\w$+-]+\/|`[^`]*`\/)*`[^`]*\.[cm]?[jt]sx?`\/)([\w$+-]+|`[^`]*`)?/;

/** A package.json below the top of an installed package. One that has no name is passed over. */
export const innerManifest: RegExp =
  /\/node_modules\/(?!.*\/node_modules\/)(?:@[^/]+\/)?[^@/][^/]*\/.+\/package\.json$/;

/** The name is empty for the module itself. */
export function splitModule(symbol: string): { module: string; name: string } | undefined {
  const [, module, name = ""] = moduleAndName.exec(symbol) ?? [];
  return module === undefined ? undefined : { module, name: name.replaceAll("`", "") };
}

export interface ModuleName {
  /** "." if the package has no name. */
  name: string;
  version: string;
  /** From the package's folder. */
  file: string;
}

export function parseModule(module: string): ModuleName {
  const { packageId, version, descriptors } = parseSymbol(module);
  const file = (parseDescriptors(descriptors) ?? []).map(({ name }) => name).join("/");
  return { name: packageId.slice("npm ".length), version, file };
}

/** Leads between the files on disk and the symbols of their modules. */
export class Modules {
  private readonly indexed: ReadonlyMap<string, string>;
  private readonly prefixes = new Map<string, string>();

  /** `indexed` has the module of each file that the index has, by absolute path. */
  constructor(indexed: ReadonlyMap<string, string>) {
    this.indexed = indexed;
  }

  /** Nothing for a file outside the index whose package has no name, since its symbols could be another's. */
  symbolOf(file: string): string | undefined {
    const module = this.indexed.get(file) ?? `${this.prefixOf(dirname(file))}${quoteName(basename(file))}/`;
    return this.indexed.has(file) || !module.startsWith("scip-typescript npm . ") ? module : undefined;
  }

  /** The file of a module, in the package that is installed under `installedAs` for a file in `folder`. */
  findInstalled(module: string, installedAs: string, folder: string): string | undefined {
    const home = installedFolder(folder, installedAs);
    const file = home && join(home, parseModule(module).file);
    const real = file && existsSync(file) ? realpathSync(file) : undefined;
    return real && this.symbolOf(real) === module ? real : undefined;
  }

  private prefixOf(folder: string): string {
    let prefix = this.prefixes.get(folder);
    if (prefix !== undefined) return prefix;
    const isTop = dirname(folder) === folder;
    const manifest = join(folder, "package.json");
    const stated = isTop || existsSync(manifest) ? packageIn(manifest) : undefined;
    if (stated && !(stated === ". ." && innerManifest.test(manifest))) prefix = `scip-typescript npm ${stated} `;
    else prefix = `${this.prefixOf(dirname(folder))}${quoteName(basename(folder))}/`;
    this.prefixes.set(folder, prefix);
    return prefix;
  }
}

/** A package's name and version, as a symbol has them. */
function packageIn(manifest: string): string {
  try {
    const { name, version } = tableOf(JSON.parse(readFileSync(manifest, "utf8").trim()));
    return textOf(name) ? `${name} ${textOf(version) ?? "HEAD"}` : ". .";
  } catch {
    return ". .";
  }
}

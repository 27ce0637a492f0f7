/*
 * scip-python names a module after its path from where it was run, such as `src.jinja2.loaders`, and users import it as
 * `jinja2.loaders`. The folders that come before the first package are no part of its name. A namespace package has no
 * `__init__.py` either, so any of those folders may also be where the name starts.
 */

export interface ModuleFile {
  path: string;
  /** Its folders and name. A package has only its folders. */
  segments: string[];
  isPackage: boolean;
}

/** The Python files of one snapshot. */
class ModuleTree {
  readonly files: ModuleFile[] = [];
  /** The paths of its `__init__.pyi` files. */
  readonly packageStubs: string[] = [];
  private readonly packages = new Set<string>();
  private readonly byLastName = new Map<string, ModuleFile[]>();

  constructor(paths: readonly string[]) {
    for (const path of paths) {
      if (!path.endsWith(".py") && !path.endsWith(".pyi")) continue;
      const segments = path.slice(0, path.lastIndexOf(".")).split("/");
      const isPackage = segments.at(-1) === "__init__" && segments.pop() !== undefined;
      const [file, name] = [{ path, segments, isPackage }, segments.at(-1)];
      if (name === undefined) continue;
      if (isPackage) this.packages.add(segments.join("/"));
      if (isPackage && path.endsWith(".pyi")) this.packageStubs.push(path);
      this.files.push(file);
      if (!this.byLastName.get(name)?.push(file)) this.byLastName.set(name, [file]);
    }
  }

  /** Whether none of the file's first `count` folders is a package. */
  mayLeaveOut({ segments }: ModuleFile, count: number): boolean {
    for (let end = 1; end <= count; end++) if (this.packages.has(segments.slice(0, end).join("/"))) return false;
    return true;
  }

  /** The files whose paths end in a module's name. */
  endingIn(module: readonly string[]): ModuleFile[] {
    return (this.byLastName.get(module.at(-1) ?? "") ?? []).filter(({ segments }) =>
      module.every((name, at) => segments[segments.length - module.length + at] === name),
    );
  }

  /** The files that can be imported under a module's name. */
  importedAs(module: readonly string[]): ModuleFile[] {
    return this.endingIn(module).filter((file) => this.mayLeaveOut(file, file.segments.length - module.length));
  }
}

const trees = new WeakMap<readonly string[], ModuleTree>();

export function moduleTreeOf(paths: readonly string[]): ModuleTree {
  if (!trees.has(paths)) trees.set(paths, new ModuleTree(paths));
  return trees.get(paths) as ModuleTree;
}

/** As PEP 503 compares the names of distributions. */
export const normalName = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => letter.toLowerCase()).replace(/[-_.]+/g, "-");

/** What projects keep beside their code, and do not install. */
const besideTheCode =
  /^(tests?|testing|test_.*|.*_tests?|conftest|docs?|examples?|samples?|demos?|bench(marks?)?|scripts?|tools?|bin|ci|setup|noxfile|manage|build|packaging|_?vendor|third_party)$/;

export const isBesideTheCode = ({ segments }: ModuleFile): boolean => segments.some((name) => besideTheCode.test(name));

/** Names that any application may give its own code. One is offered only by a distribution of exactly that name. */
const commonNames = new Set(
  (
    "api app apps application backend base cli client common config constants core data db frontend helpers lib libs " +
    "main model models package packages pkg project python schemas server service services settings shared source " +
    "src tasks types util utils views web"
  ).split(" "),
);

/** Whether a distribution is named after a module, as PyYAML is after `yaml` and python-dateutil after `dateutil`. */
function isNamedAfter(distribution: string, module: string): boolean {
  const name = normalName(module).replaceAll("-", "");
  const words = normalName(distribution).split("-");
  const whole = words.join("");
  return words.includes(name) || [name, `${name}s`, `py${name}`, `${name}py`, `python${name}`].includes(whole);
}

const maxNames = 50;

/**
 * The modules that a project offers to others: those that its distribution is named after, and its only package if it
 * has just one. An application's other packages are its own affair.
 */
export function namesProvided(paths: readonly string[], distributions: readonly string[]): string[] {
  const tree = moduleTreeOf(paths);
  const tops = tree.files.filter((file) => tree.mayLeaveOut(file, file.segments.length - 1) && !isBesideTheCode(file));
  const packages = tops.filter(({ isPackage }) => isPackage);
  const units = new Set((packages.length > 0 ? packages : tops).map(({ segments }) => segments.join("/")));
  const names = tops.flatMap(({ segments }): string[] => {
    const endings = segments.map((_, start) => segments.slice(start).join("."));
    const whole = endings.find((ending) => distributions.some((each) => normalName(each) === normalName(ending)));
    if (whole !== undefined) return /^(app|application|main|project|source|src)$/.test(whole) ? [] : [whole];
    const named = segments.filter((name) => distributions.some((each) => isNamedAfter(each, name)));
    const offered = units.size === 1 && units.has(segments.join("/")) ? [...named, ...endings.slice(-3)] : named;
    return offered.filter((name) => !commonNames.has(name.split(".")[0] ?? ""));
  });
  return [...new Set(names.filter((name) => /^\w[\w.]*$/.test(name)))].slice(0, maxNames);
}

import { listOf, readToml, type Table, tableOf, textOf, textsOf, valueAt } from "../manifests.ts";
import { folderOf, readText } from "../source-tree.ts";
import { itemsOf, literalOf, withoutProse } from "./literals.ts";

/** What a folder's pyproject.toml, setup.cfg, setup.py, Pipfile and requirements.txt say. None of them is run. */
export interface PythonManifest {
  /** Whether the folder is built as a distribution, even if its name cannot be read. */
  isDistribution: boolean;
  name: string | undefined;
  version: string | undefined;
  hasBrokenPyproject: boolean;
  /** The folders, besides its own, that its packages are imported from. */
  sourceFolders: string[];
  /** The names of what it always needs. */
  required: string[];
  /** The names of what it needs for an extra, for development or on some platforms. */
  optional: string[];
}

/** What one file says. A requirement is as pip writes it, such as `flask>=3; python_version > "3.9"`. */
interface Statements {
  name?: unknown;
  version?: unknown;
  /** A file that sets `__version__`, or a module that does followed by that name. */
  versionSource?: unknown;
  sourceFolders?: unknown[];
  required?: unknown[];
  optional?: unknown[];
}

const keysAt = (table: unknown, key: string): string[] => Object.keys(tableOf(valueAt(table, key)));
const valuesAt = (table: unknown, key: string): unknown[] => Object.values(tableOf(valueAt(table, key)));

function fromPyproject(file: Table): Statements {
  const at = (key: string): unknown => valueAt(file, key);
  const poetry = Object.entries(tableOf(at("tool.poetry.dependencies"))).filter(([name]) => name !== "python");
  const conditions = ["optional", "markers", "python", "platform"];
  const always = poetry.filter(([, spec]) => !Array.isArray(spec) && !conditions.some((key) => tableOf(spec)[key]));
  return {
    name: at("project.name") ?? at("tool.poetry.name") ?? at("tool.flit.metadata.module"),
    version: at("project.version") ?? at("tool.poetry.version"),
    versionSource: at("tool.hatch.version.path") ?? at("tool.setuptools.dynamic.version.attr"),
    sourceFolders: [
      tableOf(at("tool.setuptools.package-dir"))[""],
      ...listOf(at("tool.setuptools.packages.find.where")),
      ...listOf(at("tool.poetry.packages")).map((entry) => tableOf(entry).from),
      ...textsOf(at("tool.hatch.build.targets.wheel.packages")).map((path) => folderOf(path.replace(/\/$/, ""))),
      at("tool.pdm.build.package-dir"),
      at("tool.maturin.python-source"),
      at("tool.uv.build-backend.module-root"),
    ],
    required: [...listOf(at("project.dependencies")), ...always.map(([name]) => name)],
    optional: [
      ...poetry.filter((entry) => !always.includes(entry)).map(([name]) => name),
      ...valuesAt(file, "project.optional-dependencies").flat(),
      ...valuesAt(file, "dependency-groups").flat(),
      ...valuesAt(file, "tool.poetry.group").flatMap((group) => keysAt(group, "dependencies")),
      ...keysAt(file, "tool.poetry.dev-dependencies"),
    ],
  };
}

/** The lines of each value in an INI file, by "section.key". An indented line continues a value. */
function readIni(text: string): Map<string, string[]> {
  const values = new Map<string, string[]>();
  let section = "";
  let lines: string[] = [];
  const withoutComments = text.replace(/[ \t]#.*/g, "");
  for (const line of withoutComments.split("\n").filter((each) => !/^\s*([#;]|$)/.test(each))) {
    const [, key, value = ""] = /^([\w.-]+)\s*[=:](.*)/.exec(line) ?? [];
    if (line.startsWith("[")) section = line.slice(1, line.indexOf("]"));
    else if (key === undefined) lines.push(line.trim());
    else {
      lines = value.trim() ? [literalOf(value.trim()) ?? value.trim()] : [];
      values.set(`${section}.${key.toLowerCase().replaceAll("-", "_")}`, lines);
    }
  }
  return values;
}

function fromSetupCfg(text: string): Statements {
  const values = readIni(text);
  const [version = ""] = values.get("metadata.version") ?? [];
  const mapped = values.get("options.package_dir")?.map((line) => /^=\s*(.*)/.exec(line)?.[1]) ?? [];
  return {
    name: values.get("metadata.name")?.[0],
    version: version.includes(":") ? undefined : version,
    versionSource: /^attr:\s*(.*)/.exec(version)?.[1],
    sourceFolders: [...mapped, ...(values.get("options.packages.find.where") ?? [])],
    required: values.get("options.install_requires"),
    optional: [...values].flatMap(([key, lines]) => (key.startsWith("options.extras_require.") ? lines : [])),
  };
}

/** Reads the arguments of `setup()` that are literals, or constants that the file sets to literals. */
function fromSetupPy(text: string): Statements | undefined {
  const code = withoutProse(text);
  const call = [...code.matchAll(/(?<!def )\bsetup\s*\(/g)].at(-1);
  if (!call || !/\b(setuptools|distutils|skbuild)\b/.test(code)) return undefined;
  const given = itemsOf(code.slice(call.index + call[0].length));
  function argument(name: string): string {
    const value = given.map((item) => new RegExp(`^${name}\\s*=\\s*(.*)`, "s").exec(item)?.[1]).find(Boolean) ?? "";
    if (!/^\w+$/.test(value)) return value;
    const assigned = new RegExp(`^${value}\\s*(?::[^=\\n]*)?=\\s*(.*)`, "ms").exec(code)?.[1] ?? "";
    return /^[[({]/.test(assigned) ? assigned : (assigned.split("\n", 1)[0] ?? "");
  }
  const itemsIn = (expression: string): string[] => (/^[[({]/.test(expression) ? itemsOf(expression.slice(1)) : []);
  const extras = itemsIn(argument("extras_require")).map((entry) => entry.slice(entry.indexOf("[")));
  return {
    name: literalOf(argument("name")),
    version: literalOf(argument("version")),
    sourceFolders: itemsIn(argument("package_dir")).map((entry) => literalOf(/^(?:""|'')\s*:\s*(.*)/.exec(entry)?.[1])),
    required: itemsIn(argument("install_requires")).map(literalOf),
    optional: extras.flatMap(itemsIn).map(literalOf),
  };
}

/** Options, paths and URLs have no name, and give none. */
function requirementNames(requirements: string[]): string[] {
  const names = requirements.flatMap((line) => /^\s*([a-z\d][\w.-]*)\s*(?:$|[[(<>=!~;@#\\])/i.exec(line)?.[1] ?? []);
  return [...new Set(names)];
}

async function versionIn(folder: string, source: string, sourceFolders: string[]): Promise<string | undefined> {
  const module = source.split(".").slice(0, -1).join("/");
  const files = ["", "src", ...sourceFolders].flatMap((top) => [`${top}/${module}.py`, `${top}/${module}/__init__.py`]);
  for (const file of source.endsWith(".py") ? [source] : files) {
    const text = (await readText(folder, file)) ?? "";
    const version = /^(?:__version__|VERSION)\s*(?::\s*str\s*)?=\s*["']([\w.+!-]+)["']/m.exec(text)?.[1];
    if (version) return version;
  }
  return undefined;
}

/** A file that is missing or broken says nothing. */
export async function readManifest(folder: string): Promise<PythonManifest> {
  const textIn = async (file: string): Promise<string> => (await readText(folder, file)) ?? "";
  const pyproject = await readToml(folder, "pyproject.toml");
  const pipfile = await readToml(folder, "Pipfile");
  const setup = fromSetupPy(await textIn("setup.py"));
  const all: Statements[] = [
    fromPyproject(pyproject),
    setup ?? {},
    fromSetupCfg(await textIn("setup.cfg")),
    { required: keysAt(pipfile, "packages"), optional: keysAt(pipfile, "dev-packages") },
  ];
  // Beside a list of the project's own, requirements.txt pins what those packages need in turn, or tools.
  const pinned = (await textIn("requirements.txt")).split("\n");
  all.push(all.some(({ required }) => required?.length) ? { optional: pinned } : { required: pinned });
  const first = (key: "name" | "version" | "versionSource"): string | undefined =>
    all.map((each) => textOf(each[key])).find(Boolean);
  const every = (key: "sourceFolders" | "required" | "optional"): string[] => all.flatMap((each) => textsOf(each[key]));

  const [name, versionSource, sourceFolders] = [first("name"), first("versionSource"), every("sourceFolders")];
  const isConditional = (requirement: string): boolean => /^[^#]*;/.test(requirement);
  return {
    isDistribution: name !== undefined || setup !== undefined,
    name,
    version: first("version") ?? (versionSource && (await versionIn(folder, versionSource, sourceFolders))),
    hasBrokenPyproject: Object.keys(pyproject).length === 0 && /^\s*[^#\s]/m.test(await textIn("pyproject.toml")),
    sourceFolders,
    required: requirementNames(every("required").filter((requirement) => !isConditional(requirement))),
    optional: requirementNames([...every("optional"), ...every("required").filter(isConditional)]),
  };
}

/** The spelling in which names of distributions are compared, as PEP 503 defines it. */
export function normalisedName(name: string): string {
  return name.toLowerCase().replace(/[-_.]+/g, "-");
}

import {
  emptyDocument,
  emptyInformation,
  Relation,
  Role,
  type ScipDocument,
  type ScipOccurrence,
} from "@scipfed/scip/symbols";

/** How an indexer spells a project's symbols. */
interface Style {
  prefix: string;
  pathOf(module: string): string;
  moduleOf(module: string, isOwn: boolean): string;
  /** The package and a module of the language's own library. */
  standard: string;
  /** What follows a module's descriptors to name the module itself. */
  itself: string;
  fence: string;
  referenceRoles: number;
}

const styles: Style[] = [
  {
    prefix: "scip-typescript npm",
    pathOf: (module) => `src/${module}.ts`,
    moduleOf: (module, isOwn) => (isOwn ? `src/\`${module}.ts\`/` : `lib/\`${module}.d.ts\`/`),
    standard: "typescript 5.0.0 lib/`lib.es5.d.ts`/",
    itself: "",
    fence: "ts",
    referenceRoles: 0,
  },
  {
    prefix: "scip-python python",
    pathOf: (module) => `app/${module}.py`,
    moduleOf: (module, isOwn) => `\`${isOwn ? "app" : "library"}.${module}\`/`,
    standard: "python-stdlib 3.11 builtins/",
    itself: "__init__:",
    fence: "python",
    referenceRoles: Role.read,
  },
];

const verbs = ["get", "parse", "handle", "make_", "render"];
const nouns = ["Request", "HTTPHeaders", "Token", "Layout2", "Schema", "Cache", "Route"];

/** What follows a type's name in the descriptors of its members, with their signatures. */
const members: ((name: string) => [descriptors: string, signature: string])[] = [
  () => ["#", "class Holder<A> extends Base"],
  (name) => [`#${name}().`, `(method) ${name}(self: A, count: number): void`],
  (name) => [`#${name}().(self)`, "(parameter) self: A"],
  (name) => [`#${name}.`, `(property) ${name}: string`],
  () => ["#[A]", "A: A"],
  () => ["#`<constructor>`().", "constructor(a: A): Holder"],
  () => ["#__init__().", "@decorated\ndef __init__(\n  self\n):"],
  () => ["#", "interface Holder<A>"],
  () => ["#", "type Holder<A>"],
  () => ["/", "namespace Holder"],
  () => [".", "const Holder: <A>(self: A) => Holder<A>"],
  () => ["#call().", ""],
  (name) => [`${name}().`, `function ${name}<A>(value: A): boolean`],
  (name) => [`${name}.`, `var ${name}: (value: unknown) => void`],
  (name) => [`${name}0:`, `(property) ${name}: number`],
];

/**
 * A document in the manner of a common indexer, the same for each number. It means nothing, and is there to run the code
 * that reads indexes before the first real one comes.
 */
export function madeUpDocument(number: number): ScipDocument {
  const style = styles[number % styles.length] as Style;
  let state = number + 1;
  function below(limit: number): number {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return (state >>> 8) % limit;
  }
  const pick = <T>(items: readonly T[]): T => items[below(items.length)] as T;
  const moduleId = (module: string, isOwn = true): string =>
    `${style.prefix} ${isOwn ? "app 1.0.0" : "library 2.0.0"} ${style.moduleOf(module, isOwn)}`;
  const someModule = (): string =>
    below(6) === 0 ? `${style.prefix} ${style.standard}` : moduleId(pick(nouns), below(4) > 0);
  const own = moduleId(`module${number}`);
  const document = emptyDocument(style.pathOf(`module${number}`));
  function occur(symbol: string, line: number, col: number, roles = style.referenceRoles): ScipOccurrence {
    const endCol = col + 3 + below(9);
    const occurrence = { line, col, endLine: line, endCol, symbol, roles, enclosing: undefined, notes: undefined };
    // Indexers write occurrences in nearly their order.
    document.occurrences.splice(below(8) === 0 ? -1 : document.occurrences.length, 0, occurrence);
    return occurrence;
  }

  occur(own + style.itself, 0, 0, Role.definition);
  document.symbols.push({ ...emptyInformation(own + style.itself), documentation: ["(module) app.module"] });
  for (let line = 1; line < 6; line++) {
    const { endCol } = occur(someModule() + style.itself, line, 5);
    if (below(2) === 0) occur(pick([`local ${line + 20}`, `${someModule()}Token#`]), line, endCol + 8);
  }
  for (let line = 6, end = 20 + below(300); line < end; line += 4) {
    const [descriptors, signature] = pick(members)(pick(verbs) + pick(nouns));
    const symbol = own + pick(nouns) + descriptors;
    const definition = occur(symbol, line, 2 * below(8), Role.definition);
    if (below(3) === 0) definition.enclosing = { line, col: 0, endLine: line + 3, endCol: 1 };
    const prose =
      below(3) === 0 ? [`\n  Will ${pick(verbs)} the ${pick(nouns)}, and returns it${pick(["", ".", " …"])}`] : [];
    const documentation = signature === "" ? prose : [`\`\`\`${style.fence}\n${signature}\n\`\`\``, ...prose];
    const related = { symbol: `${someModule()}Base${descriptors}`, relations: Relation.implementation };
    document.symbols.push({
      ...emptyInformation(symbol),
      documentation,
      relationships: below(9) === 0 ? [related] : [],
    });
    if (below(12) === 0)
      document.symbols.push({ ...emptyInformation(pick([symbol, related.symbol])), documentation: prose });
    for (let at = line; at < line + 4; at++) {
      for (let col = at === line ? definition.endCol + 1 : 2 + below(9), left = below(5); left > 0; left--) {
        const other = someModule() + pick(nouns) + pick(members)(`${pick(verbs)}Item`)[0];
        const used = pick([other, other, symbol, `local ${below(20)}`]);
        const occurrence = occur(used, at, col, below(12) === 0 ? Role.definition : undefined);
        if (below(12) === 0) document.occurrences.push({ ...occurrence, symbol: pick([used, other, symbol]) });
        col = occurrence.endCol + pick([1, 1, 2, 3, 7]);
      }
    }
  }
  return document;
}

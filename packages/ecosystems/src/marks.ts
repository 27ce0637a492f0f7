import { isDefinition, isShared, packageId, Role, type Structure, symbolAt } from "@scipfed/scip/symbols";
import type { Ecosystem } from "./ecosystem.ts";
import { importId, packagesMeantBy } from "./matching.ts";
import { ecosystemOf } from "./registry.ts";
import type { LostName, Spelling } from "./rules/matching.ts";

/*
 * A reference that may be spelled unlike its definition is posted under marks, beside its identity. A mark is a package
 * and a name, such as `npm redux .dispatch`. Marks lead from a definition to the references that may mean it, and to
 * those of its name that resolve to nothing, which are its gaps.
 */

const homeOf = (id: string): string => packagesMeantBy(id).at(-1) as string;

function marksOf(used: Spelling, home: string): string[] {
  const { marksOf: own, linkName } = ecosystemOf(used.package);
  return own?.(used, home) ?? [`${home} ${linkName(used.descriptors)}`];
}

export function marksLeadingTo(defined: Spelling): string[] {
  if (defined.package === "") return [];
  const home = homeOf(defined.packageId);
  return ecosystemOf(defined.package).marksLeadingTo?.(defined, home) ?? marksOf(defined, home);
}

/** A document that lost names which it imported from some module is posted under that module's mark. */
function lostMarkOf(module: Spelling): string {
  const { name, imports } = ecosystemOf(module.package);
  return `${imports ? `${name} * ${imports.rootOf(module)}` : homeOf(module.packageId)} ?`;
}

export function lostMarksLeadingTo(defined: Spelling): string[] {
  const { name, imports, mayBeLost } = ecosystemOf(defined.package);
  if (!mayBeLost?.(defined, { length: undefined }, "lacks package")) return [];
  return imports ? imports.rootsLeadingTo(defined).map((root) => `${name} * ${root} ?`) : [lostMarkOf(defined)];
}

export interface DocumentMarks {
  /** By symbol. */
  marked: Map<number, string[]>;
  lost: { mark: string; name: LostName }[];
}

export function marksIn(document: Structure): DocumentMarks {
  const { symbols, symbolPackages } = document;
  const packages = document.packages.map((spelled) => {
    const id = packageId(spelled);
    return { spelled, id, home: homeOf(id), ecosystem: ecosystemOf(spelled), first: "", definitions: 0 };
  });
  const defined = new Uint8Array(symbols.length);
  const { count, roles, symbol: symbolOf } = document.occurrences;
  for (let at = 0; at < count; at++) {
    if (((roles[at] as number) & Role.definition) === 0) continue;
    const symbol = symbolOf[at] as number;
    const number = symbolPackages[symbol] ?? -1;
    if (number < 0) continue;
    const within = packages[number] as (typeof packages)[number];
    defined[symbol] = 1;
    if (within.definitions++ === 0) within.first = symbols[symbol] as string;
  }
  // A document may define the odd symbol of another package, which does not make that package its own.
  const most = packages.reduce((highest, { definitions }) => Math.max(highest, definitions), 1);

  const marked: DocumentMarks["marked"] = new Map();
  symbols.forEach((descriptors, symbol) => {
    const number = symbolPackages[symbol] as number;
    if (number < 0) return;
    const within = packages[number] as (typeof packages)[number];
    const { ecosystem, first, definitions } = within;
    const mayDiffer = !defined[symbol] && (definitions < most || ecosystem.mayBeRespelled?.(descriptors, first));
    if (!mayDiffer && ecosystem.classOf?.(descriptors) === undefined) return;
    const used = { package: within.spelled, packageId: within.id, descriptors };
    if (!ecosystem.isStandard?.(used)) marked.set(symbol, marksOf(used, within.home));
  });

  const lost = [...new Set(packages.map(({ ecosystem }) => ecosystem))].flatMap((ecosystem) =>
    (ecosystem.lostNames?.(document) ?? []).flatMap((name) => {
      const within = packages[symbolPackages[name.module] as number];
      if (within?.ecosystem !== ecosystem) return [];
      const module = { package: within.spelled, packageId: within.id, descriptors: symbols[name.module] as string };
      return [{ mark: lostMarkOf(module), name }];
    }),
  );
  return { marked, lost };
}

/** By `importId`, how many references a document makes to modules whose root is not that of its own. */
export function importsIn(document: Structure): Map<string, number> {
  const found = new Map<string, number>();
  const { symbols, symbolPackages, packages, occurrences } = document;
  const ecosystems = packages.map(ecosystemOf);
  if (!ecosystems.some(({ imports }) => imports)) return found;
  const packageIds = packages.map(packageId);
  const counts = new Int32Array(symbols.length);
  let own = -1;
  for (let at = 0; at < occurrences.count; at++) {
    const symbol = symbolAt(document, at);
    if (!isDefinition(document, at)) counts[symbol] = (counts[symbol] as number) + 1;
    else if (own < 0 && isShared(document, symbol)) own = symbol;
  }
  function idOf(symbol: number): string | undefined {
    const number = symbolPackages[symbol] as number;
    const ecosystem = ecosystems[number];
    const used = {
      package: packages[number] ?? "",
      packageId: packageIds[number] ?? "",
      descriptors: symbols[symbol] ?? "",
    };
    const root = ecosystem?.imports?.rootOf(used);
    return root && importId(ecosystem as Ecosystem, root);
  }
  const ownId = idOf(own);
  counts.forEach((count, symbol) => {
    const id = count > 0 && isShared(document, symbol) && idOf(symbol);
    if (id && id !== ownId) found.set(id, (found.get(id) ?? 0) + count);
  });
  return found;
}

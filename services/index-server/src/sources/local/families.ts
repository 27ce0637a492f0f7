import { ecosystemOf, hasNamedPackage, importId, isJoinable, packagesMeaning } from "@scipfed/ecosystems";
import { managerOf } from "@scipfed/scip";
import { remember } from "../../snapshots/shared-thread.ts";
import { definitionOf, type Subject } from "./judge-use.ts";
import type { Matcher } from "./matcher.ts";

/** Subjects that the same packages and imports lead to. A step has thousands of subjects, and usually few families. */
export interface Family {
  /** The ids of those packages and imports. */
  ids: string[];
  /** The repository that defines them, and their package as its own parts spell it, which may be a placeholder. */
  home: { repoId: number | undefined; spelled: string };
  subjects: [Subject, ...Subject[]];
}

export function familiesOf(subjects: readonly Subject[]): Family[] {
  const families = new Map<string, Family>();
  for (const subject of subjects) {
    const { symbol } = subject;
    const ecosystem = ecosystemOf(symbol.package);
    const roots = ecosystem.imports?.rootsLeadingTo(symbol) ?? [];
    const repoId = definitionOf(subject)?.open.snapshot.repo.id;
    const key = `${repoId}\0${symbol.package}\0${roots.join("\0")}`;
    if (families.get(key)?.subjects.push(subject)) continue;
    const packages = hasNamedPackage(symbol) ? packagesMeaning(symbol.packageId) : [];
    const ids = [...packages, ...roots.map((root) => importId(ecosystem, root))];
    families.set(key, { ids, home: { repoId, spelled: symbol.package }, subjects: [subject] });
  }
  return [...families.values()];
}

/** Thousands of repositories may use the same families, and then share one set. */
type Users = Map<number, ReadonlySet<Family>>;

function addUsers(users: Users, repoIds: readonly number[], families: ReadonlySet<Family>): void {
  const unions = new Map<ReadonlySet<Family>, ReadonlySet<Family>>();
  for (const repoId of repoIds) {
    const known = users.get(repoId);
    users.set(repoId, known ? remember(unions, known, () => new Set([...known, ...families])) : families);
  }
}

/**
 * By id, the readable repositories that define some subjects, or use a package or an import by which they may be reached.
 * Each has the families that it may so use.
 */
export async function findPossibleUsers(matcher: Matcher, families: readonly Family[]): Promise<Users> {
  const users: Users = new Map();
  async function addUsersOf(byPackage: ReadonlyMap<string, ReadonlySet<Family>>): Promise<void> {
    const found = await Promise.all(Array.from(byPackage.keys(), (id) => matcher.providers.usersOf(id)));
    for (const [at, some] of [...byPackage.values()].entries()) addUsers(users, found[at] as number[], some);
  }

  const byPackage = new Map<string, Set<Family>>();
  const movableByManager = new Map<string, Family[]>();
  for (const family of families) {
    const { repoId } = family.home;
    if (repoId !== undefined && matcher.repo(repoId)) addUsers(users, [repoId], new Set([family]));
    for (const id of family.ids) remember(byPackage, id, () => new Set<Family>()).add(family);
    const [{ symbol }] = family.subjects;
    if (isJoinable(symbol) && ecosystemOf(symbol.package).followMove)
      remember(movableByManager, managerOf(symbol.packageId), (): Family[] => []).push(family);
  }
  await addUsersOf(byPackage);
  if (movableByManager.size === 0) return users;

  // A symbol may have moved here from a package that uses this one, and that package's users still name it.
  const byFormer = new Map<string, Set<Family>>();
  for (const { repoId, package: id } of await matcher.providers.providedBy([...users.keys()])) {
    for (const family of movableByManager.get(managerOf(id)) ?? []) {
      if (users.get(repoId)?.has(family) && !family.ids.includes(id))
        remember(byFormer, id, () => new Set<Family>()).add(family);
    }
  }
  await addUsersOf(byFormer);
  return users;
}

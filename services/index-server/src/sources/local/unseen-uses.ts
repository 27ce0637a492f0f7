import { describeSymbol, ecosystemOf, isTypeKind, kindOf, type UnseenUses } from "@scipfed/ecosystems";
import type { Gap } from "@scipfed/protocol";
import { Relation } from "@scipfed/scip";
import type { Definition, OpenFile, OpenSnapshot } from "../../snapshots/open-file.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { remember } from "../../snapshots/shared-thread.ts";
import { walkFiles } from "../../snapshots/walk-files.ts";
import { kindMask } from "./listing.ts";
import type { Matcher } from "./matcher.ts";
import { targetsOf } from "./statements.ts";

/* How a definition may be used although no reference to it was found. Only an empty answer pays for asking. */

const maxFiles = 2000;
const maxDependencies = 100;

async function namesInFile(reader: Reader, open: OpenFile, rules: UnseenUses): Promise<Set<string>> {
  return new Set(rules.namesIn(open.document, rules.readsSource ? await reader.source(open) : undefined));
}

async function namesInSnapshot(reader: Reader, snapshot: OpenSnapshot, rules: UnseenUses): Promise<Set<string>> {
  async function load(): Promise<Set<string>> {
    const names = new Set<string>();
    let opened = 0;
    for await (const open of walkFiles(reader, snapshot, { kinds: kindMask((kind) => kind === rules.inFilesWith) })) {
      for (const name of await namesInFile(reader, open, rules)) names.add(name);
      if (++opened === maxFiles) break;
    }
    return names;
  }
  const { repo, stored } = snapshot;
  const key = `unseen ${rules.reason} ${repo.id} ${repo.revision} ${stored.seq} ${repo.view.policy.source}`;
  return reader.cache.get(key, load, ({ size }) => 200 + size * 80);
}

/** The heads of the readable repositories that provide what a snapshot uses, unless they hide their names. */
async function librariesOf(
  matcher: Matcher,
  { repo: own, stored }: OpenSnapshot,
  rules: UnseenUses,
): Promise<OpenSnapshot[]> {
  const used = packagesIn(stored).all.filter(
    ({ spelled, references }) => references > 0 && ecosystemOf(spelled).unseenUses === rules,
  );
  const providers = await Promise.all(used.map(({ id }) => matcher.providers.of(id)));
  const repos = new Set(providers.flatMap(([senior]) => (senior && matcher.repo(senior.repoId)) ?? []));
  const shown = [...repos].filter(({ id, view }) => id !== own.id && view.policy.names);
  return Promise.all(shown.slice(0, maxDependencies).map((repo) => matcher.reader.snapshot(repo)));
}

/** Returns the function that gives the reason why a definition may have uses which its indexer does not record. */
export function unseenUseFinder(matcher: Matcher): (definition: Definition) => Promise<string | undefined> {
  const { reader } = matcher;
  const inFiles = new Map<string, Promise<Set<string>>>();
  const inSnapshots = new Map<string, Promise<Set<string>[]>>();
  async function namesAround(snapshot: OpenSnapshot, rules: UnseenUses): Promise<Set<string>[]> {
    const found: Set<string>[] = [];
    for (const each of [snapshot, ...(rules.inLibraries ? await librariesOf(matcher, snapshot, rules) : [])])
      found.push(await namesInSnapshot(reader, each, rules));
    return found;
  }
  return async ({ open, symbol }) => {
    const { document, snapshot } = open;
    const { package: spelled, descriptors } = open.parsed(symbol);
    const rules = ecosystemOf(spelled).unseenUses;
    if (!rules?.appliesTo(document, symbol)) return undefined;
    if (rules.isMeantFor?.(descriptors) && open.view.policy.paths) return rules.reason;
    const { name } = describeSymbol(document, await reader.detail(open), symbol);
    const key = `${rules.reason} ${snapshot.repo.id} ${snapshot.stored.seq}`;
    const own = await remember(inFiles, `${key} ${open.file.path}`, () => namesInFile(reader, open, rules));
    if (own.has(name)) return rules.reason;
    const around = rules.inFilesWith ? await remember(inSnapshots, key, () => namesAround(snapshot, rules)) : [];
    return around.some((names) => names.has(name)) ? rules.reason : undefined;
  };
}

/** A target rarely has more than a few definitions. */
const maxDefinitions = 100;

/** The gaps of an answer that found no use. `related` says that the uses of what they override were looked for too. */
export async function gapsOfEmptyAnswer(
  matcher: Matcher,
  definitions: readonly Definition[],
  related = false,
): Promise<Gap[]> {
  const unseenUseOf = unseenUseFinder(matcher);
  const gaps: Gap[] = [];
  for (const definition of definitions.slice(0, maxDefinitions)) {
    const { open, symbol } = definition;
    const repo_id = open.snapshot.repo.name;
    const isMember = !related && !isTypeKind(kindOf(open.document, symbol));
    if (isMember && (await targetsOf(matcher, definition, Relation.implementation)).length > 0) {
      gaps.push({ reason: "overrides", repo_id });
      continue;
    }
    // These reasons are read from the name, and would tell something of a hidden one.
    const reason = open.view.policy.names ? await unseenUseOf(definition) : undefined;
    if (reason) gaps.push({ reason, repo_id });
  }
  return gaps;
}

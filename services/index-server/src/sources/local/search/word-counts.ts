import { crc32 } from "node:zlib";
import { isModuleKind, isParameterKind } from "@scipfed/ecosystems";
import { type SampleQuery, sampleWords, type WordSample } from "@scipfed/store";
import pLimit from "p-limit";
import type { Repo } from "../../../snapshots/directory.ts";
import type { TextQuery } from "../../ranking/text-query.ts";
import { kindMask } from "../listing.ts";
import type { Group, HeadSearch } from "./head-search.ts";

/*
 * How common a query's terms are in the repositories that a caller may read, from a sample whose size does not grow with
 * their number. A sample is of one repository and of what that shows, so callers can share it, and each adds up only those
 * of its own repositories.
 */

/** Estimates. */
interface TermCount {
  /** How many definitions and how many blocks have the term. */
  definitions: number;
  blocks: number;
  /** How many definitions are in the language that it names, if it names one. Each of them counts as having it. */
  inLanguage: number;
}

export interface WordCounts {
  definitions: number;
  blocks: number;
  terms: Map<string, TermCount>;
}

/** Most of a thousand repositories are small, and a word is mostly in a few of them. So more are sampled, and less of each. */
const manyRepos = 1000;
const sampledAmong = (repoCount: number): number => (repoCount > manyRepos ? 256 : 32);

/** So few sizes that callers with different repositories mostly share samples. */
function blocksFromEach(repoCount: number): number {
  return repoCount <= 4 ? 256 : repoCount <= 16 ? 64 : repoCount <= manyRepos ? 32 : 8;
}

/** Where ids are masked, stored prose and the names of modules may spell a hidden folder, and so are never counted. */
export function countedIn({ masksIds, fields }: Group): Omit<SampleQuery, "blocks"> {
  return {
    fields: masksIds ? ["name"] : fields,
    kinds: kindMask((kind) => !isParameterKind(kind) && !(masksIds && isModuleKind(kind))),
  };
}

const chosenAmong = new WeakMap<readonly Repo[], readonly Repo[]>();

/** About `sampledAmong` them, chosen by a hash of their names, so that one more or fewer changes little. */
function chooseRepos(repos: readonly Repo[]): readonly Repo[] {
  const sampledRepos = sampledAmong(repos.length);
  if (repos.length <= sampledRepos) return repos;
  const bound = (2 ** 32 * sampledRepos) / repos.length;
  // Names that differ in one place have checksums that differ in a pattern, which the product breaks up.
  const isChosen = ({ name }: Repo): boolean => Math.imul(crc32(name), 0x9e3779b1) >>> 0 < bound;
  const chosen = chosenAmong.get(repos) ?? repos.filter(isChosen).slice(0, 2 * sampledRepos);
  chosenAmong.set(repos, chosen);
  return chosen;
}

/** The first search after a start takes hundreds of samples, and must leave connections for other requests. */
const samplesAtOnce = 4;

interface Sample extends Pick<WordSample, "blocks" | "scale"> {
  languages: Map<string, number>;
  terms: Map<string, WordSample["terms"][number]>;
}

async function samplesOf({ reader }: HeadSearch, repos: readonly Repo[], query: SampleQuery): Promise<Sample[]> {
  async function load(repo: Repo): Promise<Sample> {
    const head = { repoId: repo.id, branchId: repo.branchId, seq: repo.headSeq };
    const sample = await reader.from([head], (db) => sampleWords(db, head, query));
    const terms = new Map(sample.terms.map((entry) => [entry[0], entry]));
    return { ...sample, languages: new Map(Object.entries(sample.languages)), terms };
  }
  const asked = JSON.stringify(query);
  const bytesOf = ({ terms }: Sample): number => 200 + terms.size * 150;
  const inTurn = pLimit(samplesAtOnce);
  return Promise.all(
    repos.map((repo) =>
      reader.cache.get(`words ${repo.id} ${repo.revision} ${repo.headSeq} ${asked}`, () => inTurn(load, repo), bytesOf),
    ),
  );
}

export async function countWords(search: HeadSearch, query: TextQuery): Promise<WordCounts> {
  const terms = new Map(query.terms.map((term) => [term, { definitions: 0, blocks: 0, inLanguage: 0 }]));
  const counts = { definitions: 0, blocks: 0, terms };
  const countByTyped = new Map(query.words.map(({ typed, term }) => [typed, terms.get(term)]));
  const blocks = blocksFromEach(search.heads.length);
  for (const group of search.groups) {
    const chosen = chooseRepos(group.repos);
    for (const sample of await samplesOf(search, chosen, { ...countedIn(group), blocks })) {
      const scale = (sample.scale * group.repos.length) / chosen.length;
      counts.blocks += scale * sample.blocks;
      for (const [language, definitions] of sample.languages) {
        counts.definitions += scale * definitions;
        const count = countByTyped.get(language);
        if (count) count.inLanguage += scale * definitions;
      }
      terms.forEach((count, term) => {
        const found = sample.terms.get(term);
        if (found === undefined) return;
        count.definitions += scale * found[1];
        count.blocks += scale * found[2];
      });
    }
  }
  return counts;
}

import { ecosystemOf } from "@scipfed/ecosystems";
import { ApiError, type Verdict } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import type { Repo } from "../../snapshots/directory.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import type { PageQuery } from "../paging.ts";
import { calleesOrSeek, callers } from "./calls.ts";
import { compare } from "./compare/index.ts";
import { packagesUsed } from "./compare/sides.ts";
import * as definitions from "./definitions.ts";
import { dependents } from "./dependents.ts";
import { isHandle, Ledger, type SharedStep } from "./foreign-symbols.ts";
import { listLinks } from "./link-health.ts";
import { notesAt } from "./occurrence-notes.ts";
import { provided, sharedDependencies } from "./outward-dependencies.ts";
import { find, judge } from "./own-symbols.ts";
import { implementations, references } from "./page-uses.ts";
import type { Reading } from "./reading.ts";
import { supertypes, tied, types } from "./related-steps.ts";
import { implemented, reasonsToKeep } from "./set-apart.ts";
import { gaps, gapsOfUnused, unused } from "./unused.ts";
import { usesOf } from "./uses-of.ts";

/** A list of uses that takes a step in place of a target. */
function pageOf<Page>(list: (reading: Reading, request: PageQuery & { step: SharedStep }) => Page) {
  return (reading: Reading, { limit, cursor, ...step }: PageQuery & SharedStep): Page =>
    list(reading, { limit, cursor, step });
}

/** What a walk across servers may ask of each one. The server that leads the walk asks itself in the same way. */
const questions = {
  locate: definitions.locateOrSeek,
  definedInFiles: definitions.definedInFiles,
  listDefinitions: definitions.listDefinitions,
  compare,
  packagesUsed,
  notesAt,
  links: listLinks,
  describe: definitions.describe,
  find,
  judge,
  callees: calleesOrSeek,
  supertypes,
  types,
  tied,
  gapsOfUnused,
  reasonsToKeep,
  callers,
  dependents,
  usesOf,
  references: pageOf(references),
  implementations: pageOf(implementations),
  implemented,
  unused,
  gaps,
  provided: (reading: Reading, _: object) => provided(reading),
  dependencies: sharedDependencies,
};

export type QuestionName = keyof typeof questions;
export type QuestionOf<Name extends QuestionName> = Parameters<(typeof questions)[Name]>[1] & {
  verdicts?: readonly Verdict[] | undefined;
};
export type AnswerOf<Name extends QuestionName> = Awaited<ReturnType<(typeof questions)[Name]>>;

export interface Question {
  name: QuestionName;
  request: QuestionOf<QuestionName>;
}

export interface Answered<Answer = unknown> {
  answer: Answer;
  /** What the answer took for granted of other servers' symbols. */
  presumed: Verdict[];
  /** The repositories that could not take full part, because they hide their ids from other servers. */
  hidden: string[];
}

const maxHidden = 100;

/** The questions whose answers would reach other servers by way of the ids in a symbol's own repository. */
const crossing = new Set<QuestionName>([
  "callees",
  "supertypes",
  "types",
  "tied",
  "callers",
  "dependents",
  "usesOf",
  "references",
  "implementations",
  "unused",
]);

/**
 * Those of the step's own symbols, and those that were not searched for other servers' symbols. The second kind go by
 * ecosystem alone, since a list that depended on a package's name would confirm a guess at it.
 */
async function findHidden(reading: Reading, { name, request }: Question): Promise<string[]> {
  if (!crossing.has(name) && name !== "dependencies") return [];
  const { catalogue } = await reading.matcher();
  const hiding = [...catalogue.byId.values()].filter((repo) => repo.view.masksIds && reading.mayRead(repo.name));
  if (name === "dependencies" || hiding.length === 0) return hiding.slice(0, maxHidden).map((repo) => repo.name);
  const { symbols } = request as SharedStep;
  const own = new Set(symbols.filter(isHandle).map(({ snapshot }) => snapshot.repo));
  const sought = new Set(
    symbols.flatMap((symbol) => (symbol && !isHandle(symbol) ? [ecosystemOf(parseSymbol(symbol.id).package)] : [])),
  );
  async function isLeftOut(repo: Repo): Promise<boolean> {
    if (own.has(repo.name) || sought.size === 0) return own.has(repo.name);
    const { stored } = await reading.reader.snapshot(repo);
    return packagesIn(stored).all.some(({ spelled }) => sought.has(ecosystemOf(spelled)));
  }
  const found: string[] = [];
  for (const repo of hiding) if (found.length < maxHidden && (await isLeftOut(repo))) found.push(repo.name);
  return found;
}

export async function answer(reading: Reading, question: Question): Promise<Answered> {
  const { name, request } = question;
  if ("repo" in request && request.repo !== undefined && !reading.mayRead(request.repo))
    throw new ApiError("repo_not_allowed", "The token's repository patterns do not cover this repository");
  const ledger = new Ledger(request.verdicts);
  const ask = questions[name] as (reading: Reading, request: object) => Promise<object>;
  const found = await ask(reading, { ...request, ledger });
  const whole = ledger.overflowed && "truncated" in found ? { ...found, truncated: true } : found;
  return { answer: whole, presumed: ledger.presumed, hidden: await findHidden(reading, question) };
}

import { canonicalPackage } from "@scipfed/ecosystems";
import { type ForeignSymbol, maxStepItems, type Verdict } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import type { SharedStep } from "../local/foreign-symbols.ts";
import type { AnswerOf, QuestionName, QuestionOf } from "../local/questions.ts";
import { keyOfLead, type SnapshotHandle, type Step, type SymbolHandle } from "../walks.ts";
import type { Asker } from "./asker.ts";
import type { Server } from "./servers.ts";

/* From some symbols to their uses on every server. */

/** What a remote is told of one step's symbols stays well within the 2 MiB that a server reads by default. */
const maxStepCharacters = 1_200_000;

const isSameVerdict = (a: Verdict, b: Verdict): boolean =>
  a.match === b.match && a.rule === b.rule && !a.ambiguous === !b.ambiguous && !a.unresolved === !b.unresolved;

/** How each symbol is named to the servers that do not hold it. A remote cannot override a pin. */
async function introduceAll(asker: Asker, symbols: readonly SymbolHandle[]): Promise<(ForeignSymbol | null)[]> {
  const own = symbols.filter(({ snapshot }) => snapshot.server === undefined);
  const introduced = (own.length > 0 ? await asker.local.introduce({ symbols: own }) : []).values();
  const packageOf = ({ id }: ForeignSymbol): string => canonicalPackage(parseSymbol(id).packageId);
  const packages = new Set(symbols.flatMap(({ foreign }) => (foreign?.home ? packageOf(foreign) : [])));
  const pins = packages.size > 0 ? await asker.servers.findPins([...packages]) : undefined;
  return symbols.map(({ snapshot, foreign = null }) => {
    if (snapshot.server === undefined) return introduced.next().value ?? null;
    return foreign?.home && (pins?.get(packageOf(foreign)) ?? foreign.home) !== foreign.home ? null : foreign;
  });
}

/** Puts the origin first and other repositories by name, so that an answer's order does not depend on who is asked. */
export function inWalkOrder<Item extends { repo_id: string }>(items: readonly Item[], origin: SnapshotHandle): Item[] {
  const keyOf = ({ repo_id }: Item): string => (repo_id === origin.repo ? "" : repo_id);
  return items.toSorted((a, b) => (keyOf(a) === keyOf(b) ? 0 : keyOf(a) < keyOf(b) ? -1 : 1));
}

/** One step, as it is put to each server that may have uses of its symbols. */
export class StepAcrossServers {
  /** This server first. */
  readonly servers: Server[];
  /** The places of the symbols that other servers than their own could use. */
  readonly travelling: number[];
  /** There were too many symbols to tell some remote of them all. */
  truncated = false;
  private readonly asker: Asker;
  private readonly step: Step;
  private readonly foreign: readonly (ForeignSymbol | null)[];

  private constructor(asker: Asker, step: Step, foreign: (ForeignSymbol | null)[], servers: Server[]) {
    this.asker = asker;
    this.step = step;
    this.foreign = foreign;
    this.servers = servers;
    this.travelling = foreign.flatMap((each, at) => (each ? at : []));
  }

  static async plan(asker: Asker, step: Step): Promise<StepAcrossServers> {
    const foreign = await introduceAll(asker, step.symbols);
    const ids = foreign.flatMap((each) => (each ? [each.id, ...each.aliases] : []));
    const users = ids.length > 0 ? await asker.servers.mayUse(ids) : [];
    const homes = asker.byServer(step.symbols).map(([server]) => server);
    // The origin may be a branch, of which the catalogue says nothing.
    const asked = new Set([...users, ...homes, ids.length > 0 && asker.serverOf(step.origin)]);
    return new StepAcrossServers(
      asker,
      step,
      foreign,
      asker.servers.all.filter((server) => asked.has(server)),
    );
  }

  /**
   * Asks each server once. Where one has met references that are spelled unlike a symbol, the symbol's own server judges
   * them, and the first is asked again only if it presumed wrongly. A server that fails is left out.
   */
  async ask<Name extends QuestionName>(
    name: Name,
    questionFor: (step: SharedStep, server: Server) => QuestionOf<Name>,
    servers: readonly Server[] = this.servers,
  ): Promise<{ server: Server; answer: AnswerOf<Name> }[]> {
    const questions = servers.map((server) => questionFor(this.stepFor(server), server));
    const first = await Promise.all(
      servers.map((server, at) => this.asker.ask(server, name, questions[at] as QuestionOf<Name>)),
    );
    const judged = await this.judge(first.flatMap((reply) => reply?.presumed ?? []));
    const settled = servers.map(async (server, at) => {
      const presumed = first[at]?.presumed ?? [];
      // A lead that could not be judged is no use, and its symbol's server is named as missing.
      const verdicts = presumed.map(
        ({ asked, subject, used }) => judged.get(keyOfLead({ asked, subject, used })) ?? { asked, subject, used },
      );
      const reply = presumed.every((each, nth) => isSameVerdict(each, verdicts[nth] as Verdict))
        ? first[at]
        : await this.asker.ask(server, name, { ...(questions[at] as QuestionOf<Name>), verdicts });
      return reply ? [{ server, answer: reply.answer }] : [];
    });
    return (await Promise.all(settled)).flat();
  }

  private stepFor(server: Server): SharedStep {
    const { asker, step } = this;
    let room = server.remote ? maxStepCharacters : Number.POSITIVE_INFINITY;
    const symbols = step.symbols.slice(0, server.remote ? maxStepItems : undefined).map((handle, at) => {
      const symbol = asker.serverOf(handle.snapshot) === server ? handle : (this.foreign[at] ?? null);
      if (server.remote && symbol) room -= JSON.stringify(symbol === handle ? handle.ticket : symbol).length;
      return room < 0 ? null : symbol;
    });
    this.truncated ||= room < 0 || symbols.length < step.symbols.length;
    return { origin: asker.serverOf(step.origin) === server ? step.origin : undefined, symbols };
  }

  private async judge(presumed: readonly Verdict[]): Promise<Map<string, Verdict>> {
    const leads = [...new Map(presumed.map((lead) => [keyOfLead(lead), lead])).values()];
    const judged = new Map<string, Verdict>();
    const judging = this.asker.byServer(this.step.symbols).map(async ([home, places]) => {
      const held = new Set(places);
      const own = leads.filter(({ asked }) => held.has(asked));
      if (own.length === 0) return;
      const numbers = new Map([...new Set(own.map(({ asked }) => asked))].map((asked, nth) => [asked, nth]));
      const reply = await this.asker.ask(home, "judge", {
        symbols: [...numbers.keys()].map((asked) => this.step.symbols[asked] as SymbolHandle),
        leads: own.map(({ asked, subject, used }) => ({ asked: numbers.get(asked) as number, subject, used })),
      });
      for (const [nth, { asked, subject, used }] of own.entries()) {
        const verdict = reply?.answer[nth];
        if (verdict) judged.set(keyOfLead({ asked, subject, used }), { ...verdict, asked, subject, used });
      }
    });
    await Promise.all(judging);
    return judged;
  }
}

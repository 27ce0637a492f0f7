export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];

export const median = (values: number[]) => percentile(values, 0.5);

/** In milliseconds. */
export async function timed(work: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** A seeded choice among items. */
export function chooser(seed: number) {
  let state = seed;
  return <T>(items: ArrayLike<T>): T => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return items[Math.floor((state / 2 ** 32) * items.length)];
  };
}

const rounded = (value: number) => Number(value.toPrecision(3)).toLocaleString("en-US");

export const ms = (value: number) => (value >= 1000 ? `${rounded(value / 1000)} s` : `${rounded(value)} ms`);
export const perSecond = (value: number) => `${rounded(value)}/s`;
export const megabytes = (bytes: number) => `${rounded(bytes / 1e6)} MB`;
export const times = (ratio: number) => `${ratio.toFixed(ratio < 10 ? 2 : 1)}×`;

/** Prints one row of the table. */
export function report(work: string, ...cells: string[]) {
  console.log(`| ${[work, ...cells].join(" | ")} |`);
}

/** For each round, what each contender scored in it: this build, and then its rivals in the order of `rivalNames`. */
export type Rounds = number[][];

export const medianOf = (rounds: Rounds, contender = 0) => median(rounds.map((scores) => scores[contender]));

/**
 * The geometric mean of some ratios, with its 95% confidence interval by Student's t. Each ratio comes from one round, so
 * whatever slowed both contenders in that round cancels out.
 */
export function meanRatio(ratios: number[]): string {
  const logs = ratios.map(Math.log);
  const mean = logs.reduce((sum, each) => sum + each) / logs.length;
  const freedom = logs.length - 1;
  if (freedom < 2) return times(Math.exp(mean));
  const variance = logs.reduce((sum, each) => sum + (each - mean) ** 2, 0) / freedom;
  // This series is within 1% of the table's value from two degrees of freedom on.
  const t = 1.96 + 2.37 / freedom + 2.8 / freedom ** 2 + 3.5 / freedom ** 3;
  const margin = t * Math.sqrt(variance / logs.length);
  return `${times(Math.exp(mean))} (${times(Math.exp(mean - margin))} to ${times(Math.exp(mean + margin))})`;
}

/** Prints each contender's median, and after each rival's how many times better this build does. */
export function compare(work: string, rounds: Rounds, unit: (value: number) => string) {
  const cells = rounds[0].flatMap((_, at) => {
    if (at === 0) return unit(medianOf(rounds));
    const ratios = rounds.map((scores) => (unit === perSecond ? scores[0] / scores[at] : scores[at] / scores[0]));
    return [unit(medianOf(rounds, at)), meanRatio(ratios)];
  });
  report(work, ...cells);
}

/** Gathers rows whose rounds each need new servers, and prints them at the end. */
export class Rows {
  private readonly rows = new Map<string, { rounds: Rounds; unit: (value: number) => string }>();

  add(work: string, scores: number[], unit: (value: number) => string) {
    this.rows.set(work, { rounds: [...(this.rows.get(work)?.rounds ?? []), scores], unit });
  }

  print() {
    for (const [work, { rounds, unit }] of this.rows) compare(work, rounds, unit);
  }
}

type Measure<T, Score> = (contender: T, round: number) => Promise<Score>;

/** Measures each contender once. Every other round goes backwards, so that none always comes first. */
export async function inTurn<T, Score>(contenders: T[], round: number, measure: Measure<T, Score>): Promise<Score[]> {
  const scores = new Array(contenders.length);
  const order = round % 2 === 0 ? [...contenders.keys()] : [...contenders.keys()].reverse();
  for (const at of order) scores[at] = await measure(contenders[at], round);
  return scores;
}

export async function alternate<T>(contenders: T[], count: number, measure: Measure<T, number>): Promise<Rounds> {
  const rounds = [];
  for (let round = 0; round < count; round++) rounds.push(await inTurn(contenders, round, measure));
  return rounds;
}

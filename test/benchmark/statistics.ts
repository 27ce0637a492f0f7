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
export function report(work: string, ours: string, theirs = "", ratio = "") {
  console.log(`| ${work} | ${ours} | ${theirs} | ${ratio} |`);
}

/** The ratio is how many times better scipfed does. */
export function compare(work: string, [ours, theirs]: number[], unit: (value: number) => string) {
  if (theirs === undefined) report(work, unit(ours));
  else report(work, unit(ours), unit(theirs), times(unit === perSecond ? ours / theirs : theirs / ours));
}

/** Measures each contender in turn, several times over, and returns each one's median. */
export async function alternate<T>(
  contenders: T[],
  rounds: number,
  measure: (each: T, round: number) => Promise<number>,
) {
  const values = contenders.map((): number[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [at, contender] of contenders.entries()) values[at].push(await measure(contender, round));
  }
  return values.map(median);
}

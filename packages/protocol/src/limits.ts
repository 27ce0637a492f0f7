/** The most symbol ids that one request may name. */
export const maxBatchIds = 1000;

/** How much of each list a part's coverage keeps. The counts beside the lists are whole. */
export const coverageLimits = { reasons: 20, examples: 10, dependencies: 50, text: 2048 } as const;

/** The most that a part's facts may hold. */
export const factLimits = { declarations: 20_000, exportNames: 8, words: 200_000 } as const;

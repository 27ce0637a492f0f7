/** In the order of SCIP's enumeration, which gives the first the number 1. */
export const positionEncodings = ["utf-8", "utf-16", "utf-32"] as const;

export type PositionEncodingName = (typeof positionEncodings)[number];

/** The number that SCIP gives an encoding. */
export const encodingNumberOf = (name: PositionEncodingName): number => positionEncodings.indexOf(name) + 1;

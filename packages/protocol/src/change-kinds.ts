/** What can happen to a symbol between two snapshots, gravest first. Replies give them as open strings. */
export const changeKinds = ["removed", "signature", "moved", "body", "added"] as const;
export type ChangeKind = (typeof changeKinds)[number];

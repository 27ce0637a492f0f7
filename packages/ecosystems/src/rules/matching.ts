/** How a reference in one index is led to a definition in another. */
export interface MatchingRules {
  /**
   * What stays the same between a library's index and its user's. Symbols of one package can match only if they have the
   * same identity, which postings are keyed by. Sharing one proves nothing, so it may be wide.
   *
   * `analysis` is the version that made the postings being read. What this answers for a released version must never
   * change, because a repository is looked up by its old identities until it has been rebuilt.
   */
  identityOf(descriptors: string, analysis: number): string;
  /** The identity that is tried as well for the references whose own identity it `covers`. */
  fallback?: { identity: string; covers(identity: string): boolean };
  /**
   * Which of a package's definitions a reference means when none is spelled like it. Several are a tie. Whether a
   * candidate is chosen when it stands alone must not depend on the others, which may only displace it.
   */
  chooseRespelled?<T extends { descriptors: string }>(used: string, candidates: readonly T[]): T[];
  /** Whether the symbol lies in something that has no name, and that the indexer numbers anew in each run. */
  isAnonymous(descriptors: string): boolean;
}

export const checkNames = ["documents", "symbols", "occurrences", "calls"] as const;

export type CheckName = (typeof checkNames)[number];

/** The ways in which the server shows a file's index: three read from its export, and four from its list routes. */
export type View = "content" | "information" | "occurrences" | "files" | "symbols" | "refs" | "edges";

interface Check {
  /** What each is called in a report. */
  views: Partial<Record<View, string>>;
  /** The server's own checks, of GET /v1/integrity, that bear on it. */
  stored: Record<string, string>;
}

export const checks: Record<CheckName, Check> = {
  documents: {
    views: { content: "exported documents", files: "listed files" },
    stored: { documents: "stored documents", counts: "stored counts" },
  },
  symbols: {
    views: { information: "exported descriptions", symbols: "listed symbols" },
    stored: { search: "stored search rows" },
  },
  occurrences: {
    views: { occurrences: "exported occurrences", refs: "listed references" },
    stored: { postings: "stored postings" },
  },
  calls: { views: { edges: "listed calls" }, stored: { links: "stored links" } },
};

import { useEffect } from "preact/hooks";
import { useLocation } from "preact-iso/router";
import { href, pathPrefix, type SnapshotAddress, wholeNumber } from "../links.ts";

type Changes = Record<string, string | number | undefined>;

interface Address {
  /** The path after any prefix, such as `/symbol`. */
  page: string;
  query: Record<string, string | undefined>;
  /** From `repo` and `seq`. */
  snapshot: SnapshotAddress;
  /** This address with some values changed. */
  changed(changes: Changes): string;
  /** Changes values without adding to the history. */
  amend(changes: Changes): void;
  go(url: string, replace?: boolean): void;
}

/** All that a page shows follows from its address, so that any view can be shared. */
export function useAddress(): Address {
  const { path, query, route } = useLocation();
  const page = path.slice(pathPrefix.length) || "/";
  const changed = (changes: Changes): string => href(page, { ...query, ...changes });
  return {
    page,
    query,
    snapshot: { repo: query.repo ?? "", seq: wholeNumber(query.seq) },
    changed,
    amend: (changes) => route(changed(changes), true),
    go: route,
  };
}

export function useTitle(...parts: (string | undefined)[]): void {
  const title = [...parts, "scipfed"].filter(Boolean).join(" · ");
  useEffect(() => {
    document.title = title;
  }, [title]);
}

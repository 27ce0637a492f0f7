import { languageName } from "@scipfed/ecosystems";
import type { CatalogueEntry } from "@scipfed/protocol";
import type { VNode } from "preact";
import { href } from "../links.ts";
import { StartPage } from "../repos/start-page.tsx";
import { type Listing, usePages } from "../requests/use-pages.ts";
import { usePolling } from "../requests/use-polling.ts";
import { useGet } from "../requests/use-request.ts";
import { useAddress, useTitle } from "../shell/address.ts";
import { NamedSymbols } from "../symbol/by-name.tsx";
import { SymbolRow } from "../symbol/symbol-row.tsx";
import { kindLabel, kinds } from "../ui/badges.tsx";
import { Choices, Filter, Select, useChoice } from "../ui/controls.tsx";
import { Answer, Empty, Incomplete, More, Notice } from "../ui/states.tsx";
import { count } from "../wording.ts";
import { Overview } from "./overview.tsx";
import { walkResults } from "./result-keys.ts";

const wordModes = [
  { value: "name", label: "Names" },
  { value: "text", label: "Text" },
] as const;

const modes = [...wordModes, { value: "semantic", label: "Meaning" }] as const;

/** Only a server that has a model counts what is left to embed. */
function hasModel(repos: CatalogueEntry[]): boolean {
  return repos.some((repo) => repo.embeddings_pending !== undefined);
}

function Filters({ repos }: { repos: CatalogueEntry[] }): VNode {
  const languages = [...new Set(repos.flatMap((repo) => repo.languages))].sort();
  // A link may ask for meaning where it is off. The choice then shows, and the results say what was done instead.
  const offered = useChoice("mode", modes).value === "semantic" || hasModel(repos) ? modes : wordModes;
  return (
    <div class="cluster filters">
      <Choices name="mode" label="Search in" options={offered} />
      <Filter name="repo" label="Repository or acme/*" list="repositories" />
      <datalist id="repositories">
        {[...new Set(repos.map(({ id }) => id))].map((id) => (
          <option key={id} value={id} />
        ))}
      </datalist>
      <Select
        name="kind"
        label="Kind"
        any="Any kind"
        options={kinds.map((value) => ({ value, label: kindLabel(value) }))}
      />
      <Select
        name="language"
        label="Language"
        any="Any language"
        options={languages.map((value) => ({ value, label: languageName(value) }))}
      />
    </div>
  );
}

interface ResultsProps {
  q: string;
  /** Whether the server can search by meaning. */
  semantic: boolean;
}

function NoResults({ q, mode, semantic }: ResultsProps & { mode: string }): VNode {
  const { query, changed } = useAddress();
  const title = `Nothing matches “${q}”`;
  if (query.repo || query.kind || query.language) {
    return <Empty title={title} action={{ label: "Clear the filters", href: href("/", { q, mode: query.mode }) }} />;
  }
  const byText = { label: "Search documentation and signatures", href: changed({ mode: "text" }) };
  const byMeaning = { label: "Search by meaning", href: changed({ mode: "semantic" }) };
  const widerByMode: Record<string, typeof byText> = semantic ? { name: byMeaning, text: byMeaning } : { name: byText };
  return (
    <Empty title={title} action={widerByMode[mode]}>
      Search covers the default branch of each repository that you may read.
    </Empty>
  );
}

function summaryOf({ items, hasMore, pages }: Listing<"/v1/search">): string {
  if (hasMore) return `The best ${count(items.length, "match", "matches")}`;
  const cut = pages.at(-1)?.data.truncated ? ". There may be more: narrow the search to see them" : "";
  return count(items.length, "match", "matches") + cut;
}

/** In a sentence, short words such as "an" and "the" would be marked all over, and explain no result. */
function wordsToMark(q: string): string {
  const words = q.split(/\s+/);
  return words.length > 2 ? words.filter((word) => word.length > 3).join(" ") : q;
}

function Results({ q, semantic }: ResultsProps): VNode {
  const { query } = useAddress();
  const mode = useChoice("mode", modes).value;
  const repo = query.repo?.split(/[\s,]+/).filter(Boolean);
  const results = usePages("/v1/search", { q, mode, repo, kind: query.kind, language: query.language, limit: 30 });
  const none = <NoResults q={q} mode={mode} semantic={semantic} />;
  const mayBeQualified = mode === "name" && /\w(\.|::|#)\w/.test(q) && !query.language && (repo?.length ?? 0) <= 1;
  const withoutResults = mayBeQualified ? (
    <NamedSymbols name={q} repo={repo?.[0]} kind={query.kind} otherwise={none} />
  ) : (
    none
  );
  useTitle(q);
  return (
    <Answer to={results}>
      {(listing) => (
        <div class="stack" data-answers={results.outdated ? undefined : q}>
          <Incomplete meta={listing.meta} />
          {[...(listing.meta.by_words ?? []), ...(listing.meta.notices ?? [])].map(({ message }) => (
            <Notice key={message} tone="amber">
              {message}
            </Notice>
          ))}
          {listing.items.length === 0 ? (
            withoutResults
          ) : (
            <>
              <ol class="card rows" aria-label="Results" onKeyDown={walkResults}>
                {listing.items.map((result, rank) => (
                  <SymbolRow key={rank} result={result} marked={wordsToMark(q)} withDocumentation={mode !== "name"} />
                ))}
              </ol>
              <p class="cluster muted small">
                <span role="status">{summaryOf(listing)}</span>
                <span class="push keys">
                  <kbd>↑</kbd> <kbd>↓</kbd> to choose, <kbd>Enter</kbd> to open
                </span>
              </p>
            </>
          )}
          <More of={results} label="matches" />
        </div>
      )}
    </Answer>
  );
}

export function SearchPage(): VNode {
  const q = useAddress().query.q?.trim();
  const catalogue = useGet("/v1/repos", {});
  const repos = catalogue.value?.data.repos;
  // The first-run page gives way as soon as the first upload is in.
  usePolling(catalogue, repos?.length === 0 ? 3000 : undefined);
  if (!q) {
    return (
      <Answer to={catalogue}>
        {({ data, meta }) =>
          data.repos.length > 0 ? <Overview repos={data.repos} hasMore={meta.has_more === true} /> : <StartPage first />
        }
      </Answer>
    );
  }
  return (
    <>
      <h1 class="unseen">Search</h1>
      <Filters repos={repos ?? []} />
      <Results q={q} semantic={hasModel(repos ?? [])} />
    </>
  );
}

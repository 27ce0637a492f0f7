import type { CatalogueEntry } from "@scipfed/protocol";
import type { VNode } from "preact";
import { href, repoHref } from "../links.ts";
import { RepoBadges } from "../repos/repos-page.tsx";
import { useTitle } from "../shell/address.ts";
import { Icon } from "../ui/icon.tsx";
import { Time } from "../ui/values.tsx";
import { count, languageList } from "../wording.ts";

const tips = [
  ["parseUrl", "A name or part of one"],
  ["Client.send", "A member of a type"],
  ["HRE", "Initials: HttpRequestError"],
  ["get*Handler", "A pattern"],
];

function Tile({ repo }: { repo: CatalogueEntry }): VNode {
  return (
    <a class="card tile stack tight" href={repoHref({ repo: repo.id })}>
      <span class="cluster">
        <Icon name="repo" />
        <h3 class="clip">{repo.id}</h3>
        <RepoBadges repo={repo} />
      </span>
      <span class="clip muted small">
        {[languageList(repo.languages.slice(0, 2)), count(repo.file_count, "file"), count(repo.symbol_count, "symbol")]
          .filter(Boolean)
          .join(" · ")}
      </span>
      <span class="muted small">
        {repo.sync_seq > 0 ? (
          <>
            Indexed <Time at={repo.indexed_at} />
          </>
        ) : (
          "Nothing uploaded yet"
        )}
      </span>
    </a>
  );
}

/** What the search page shows before anything is typed. With `hasMore`, `repos` is only the first page of the list. */
export function Overview({ repos, hasMore }: { repos: CatalogueEntry[]; hasMore: boolean }): VNode {
  useTitle();
  return (
    <>
      <div class="stack tight">
        <h1>Find a symbol in any repository</h1>
        <p class="muted">
          Type in the search box above.
          <span class="keys">
            {" "}
            From any page, <kbd>/</kbd> takes you there.
          </span>
        </p>
      </div>
      <dl class="card card-body tips">
        {tips.map(([example, meaning]) => (
          <div key={example}>
            <dt class="mono">{example}</dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
      <div class="cluster section-head">
        <h2>Recently indexed{hasMore && `, of the first ${count(repos.length, "repository", "repositories")}`}</h2>
        <a class="push" href={href("/repos")}>
          All repositories
        </a>
      </div>
      <ul class="tiles">
        {repos
          .toSorted((a, b) => b.indexed_at - a.indexed_at)
          .slice(0, 12)
          .map((repo) => (
            <li key={`${repo.server} ${repo.id}`}>
              <Tile repo={repo} />
            </li>
          ))}
      </ul>
    </>
  );
}

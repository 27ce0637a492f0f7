import type { VNode } from "preact";
import { href } from "../links.ts";
import { SearchBox } from "../search/search-box.tsx";
import type { Session } from "../session/session.ts";
import { useAddress } from "./address.ts";

const sections = [
  { label: "Repositories", pages: ["/repos", "/repo", "/start"] },
  { label: "Dependencies", pages: ["/dependencies"] },
  { label: "Activity", pages: ["/activity"] },
  { label: "API", pages: ["/api"] },
];

export function Bar({ state, onSignOut }: { state: Session["state"] | undefined; onSignOut(): void }): VNode {
  const { page } = useAddress();
  const mayRead = state === "signed-in" || state === "visitor";
  return (
    <header class="bar">
      <a class="brand" href={href("/")} aria-label="scipfed">
        <img src={href("/icon.svg")} alt="" width={26} height={26} />
        <span>scipfed</span>
      </a>
      {mayRead && <SearchBox />}
      <nav class="sections" aria-label="Sections">
        {sections.slice(mayRead ? 0 : -1).map(({ label, pages }) => (
          <a key={label} href={href(pages[0] ?? "/")} aria-current={pages.includes(page) ? "page" : undefined}>
            {label}
          </a>
        ))}
      </nav>
      {state === "signed-in" && (
        <button type="button" class="button" onClick={onSignOut}>
          Sign out
        </button>
      )}
      {(state === "visitor" || (state === "locked" && page === "/api")) && (
        <a class="button" href={href("/sign-in")}>
          Sign in
        </a>
      )}
    </header>
  );
}

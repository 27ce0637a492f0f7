import type { FunctionComponent, VNode } from "preact";
import { useErrorBoundary, useLayoutEffect, useRef } from "preact/hooks";
import { useLocation } from "preact-iso/router";
import { ActivityPage } from "../activity/activity-page.tsx";
import { FilePage } from "../file/file-page.tsx";
import { href } from "../links.ts";
import { ReferencePage } from "../reference/reference-page.tsx";
import { DependenciesPage } from "../repos/dependencies.tsx";
import { RepoPage } from "../repos/repo-page.tsx";
import { ReposPage } from "../repos/repos-page.tsx";
import { StartPage } from "../repos/start-page.tsx";
import { SearchPage } from "../search/search-page.tsx";
import { SessionContext } from "../session/session.ts";
import { SignInPage } from "../session/sign-in-page.tsx";
import { type SignIn, useSignIn } from "../session/use-sign-in.ts";
import { SymbolPage } from "../symbol/symbol-page.tsx";
import { Empty, Failure, Loading, Notice } from "../ui/states.tsx";
import { useAddress, useTitle } from "./address.ts";
import { Bar } from "./bar.tsx";

const pages = new Map<string, FunctionComponent>([
  ["/", SearchPage],
  ["/symbol", SymbolPage],
  ["/file", FilePage],
  ["/repos", ReposPage],
  ["/repo", RepoPage],
  ["/dependencies", DependenciesPage],
  ["/activity", ActivityPage],
  ["/start", () => <StartPage first={false} />],
  ["/api", ReferencePage],
]);

function MissingPage(): VNode {
  useTitle("No such page");
  return (
    <Empty title="No such page" action={{ label: "Go to search", href: href("/") }}>
      Part of the link may have been lost when it was copied.
    </Empty>
  );
}

function Content({ access }: { access: SignIn }): VNode {
  const { page, go } = useAddress();
  const [crash] = useErrorBoundary();
  const { session, refusal, failure } = access;
  if (crash) return <Failure error={crash} retry={() => location.reload()} />;
  if (!session) return failure ? <Failure error={failure} retry={access.retry} /> : <Loading />;

  // The form takes the place of the page and leaves the address alone, so a shared link survives signing in.
  if (page === "/sign-in" || (session.state === "locked" && page !== "/api")) {
    const onToken = (token: string): Promise<void> =>
      access.signIn(token).then(() => (page === "/sign-in" ? go(href("/"), true) : undefined));
    return <SignInPage refusal={refusal} onToken={onToken} />;
  }
  const Page = pages.get(page) ?? MissingPage;
  return (
    <SessionContext.Provider value={session}>
      <div class="stack">
        {refusal && page === "/" && <Notice tone="amber">{refusal}</Notice>}
        <Page />
      </div>
    </SessionContext.Provider>
  );
}

export function App({ linkToken }: { linkToken: string | undefined }): VNode {
  const access = useSignIn(linkToken);
  const current = useLocation();
  const { page } = useAddress();
  const main = useRef<HTMLElement>(null);
  const { repo, seq, id, path } = current.query;
  // A change of tab, line or filter stays on the same page, with its scroll position and focus.
  const subject = JSON.stringify(page === "/" ? [] : [page, repo, seq, id, path]);

  useLayoutEffect(() => {
    if (!("wasPush" in current && current.wasPush)) return;
    scrollTo(0, 0);
    if (page !== "/") main.current?.focus({ preventScroll: true });
  }, [subject]);

  return (
    <>
      <button type="button" class="button skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <Bar state={access.session?.state} onSignOut={access.signOut} />
      <main ref={main} tabIndex={-1}>
        <Content key={subject} access={access} />
      </main>
    </>
  );
}

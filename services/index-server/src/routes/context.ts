import type { ApiRequest, App, MountOptions } from "@scipfed/http";
import type { LocalSource } from "../sources/local/local-source.ts";
import type { Pager } from "../sources/paging.ts";
import type { Remote } from "../sources/remote/remote.ts";
import type { Source, Within } from "../sources/source.ts";

export type Asker = Pick<ApiRequest, "caller" | "id" | "log">;

/** What routes are mounted with. */
export interface RouteContext {
  app: App;
  pager: Pager;
  remotes: readonly Remote[];
  /** Lets a route's replies be cached until the repository that it names changes, or until any does. */
  cachedBy: Record<"repository" | "catalogue", MountOptions>;
  /** This server's repositories, as far as the caller's token and any further lists of patterns allow. */
  local(request: Pick<ApiRequest, "caller">, ...within: Within): LocalSource;
  /** The same together with the remotes'. */
  everywhere(request: Asker, ...within: Within): Promise<Source>;
  /** Whether this server itself has the repository. */
  holds(repo: string): Promise<boolean>;
}

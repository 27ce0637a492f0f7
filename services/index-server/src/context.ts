import type { Cursors } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import type { App, Logger, MountOptions } from "@scipfed/http";
import type { ChangeFeed, Database } from "@scipfed/store";
import type { Directory } from "./data/directory.ts";
import type { Reader } from "./data/reader.ts";
import type { Remote } from "./federation/remote.ts";

/** What the service is given. */
export interface IndexServerContext {
  settings: Settings;
  db: Database;
  replica: Database | undefined;
  changes: ChangeFeed;
  logger: Logger;
  app: App;
}

/** What its pieces share. */
export interface IndexServer extends IndexServerContext {
  directory: Directory;
  reader: Reader;
  cursors: Cursors;
  remotes: readonly Remote[];
  /** Lets a route's replies be cached until the repository that it names changes, or until any does. */
  cachedBy: Record<"repository" | "catalogue", MountOptions>;
}

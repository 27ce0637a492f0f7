import { checkCoversEveryRepo } from "@scipfed/http";
import { ApiError, checkRepoId, matchesAnyPattern, routes } from "@scipfed/protocol";
import {
  configurePins,
  findProviders,
  listPins,
  type PinChange,
  readRepository,
  repositoryTopic,
  setPin,
} from "@scipfed/store";
import type { Ingest, IngestContext } from "../context.ts";

type Actor = { caller: { id: string }; address?: string };

function report({ changes, audit }: IngestContext, actor: Actor, { package: name, before, after }: PinChange): void {
  changes.announce(repositoryTopic, null);
  // There is one event for each repository, since an admin with patterns sees only the events of its own.
  if (before && before !== after)
    audit.record({ action: "package.unpinned", ...actor, repo: before, detail: { name } });
  if (after && before !== after) audit.record({ action: "package.pinned", ...actor, repo: after, detail: { name } });
}

/** Writes the configuration file's pins to the database, where every index server reads them. */
export async function applyConfiguredPins(context: IngestContext): Promise<void> {
  const { db, settings, logger } = context;
  const pins = settings.packages.map(({ name, repo }) => ({ package: name, repo }));
  for (const change of await configurePins(db, pins)) {
    report(context, { caller: { id: "configuration" } }, change);
    if (change.after && !(await readRepository(db, change.after))) {
      const fields = { package: change.package, repo: change.after };
      logger.warn(fields, "A package is pinned to a repository that does not exist yet, so nothing provides it");
    }
  }
}

export function mountPinRoutes(ingest: Ingest): void {
  const { app, db, cursors, settings } = ingest;

  async function change(actor: Actor, name: string, repo: string | undefined): Promise<PinChange> {
    const outcome = await setPin(db, name, repo);
    if (outcome === "configured") {
      throw new ApiError("invalid_state", `${name} is pinned in the configuration file. Change it there`);
    }
    report(ingest, actor, outcome);
    return outcome;
  }

  app.mount(routes.listPins, async ({ caller, query }) => {
    const scope = { list: "pins", query: [] };
    const limit = Math.min(query.limit, settings.max_page_size);
    const after = query.cursor === undefined ? undefined : cursors.open<string>(scope, query.cursor);
    const rows = await listPins(db, { patterns: caller.repoPatterns, after, limit: limit + 1 });
    const pins = rows
      .slice(0, limit)
      .map((pin) => ({ name: pin.package, repo_id: pin.repo, configured: pin.configured, pinned_at: pin.pinnedAt }));
    const has_more = rows.length > limit;
    return {
      data: { pins },
      meta: { has_more, cursor: has_more ? cursors.seal(scope, pins.at(-1)?.name) : undefined },
    };
  });

  // A pin takes a package away from every other repository, so an admin of only some repositories may not set one.
  app.mount(routes.pinPackage, async ({ caller, address, body: { name, repo } }) => {
    checkCoversEveryRepo(caller, "Pinning a package");
    const mayBeRemote = settings.remotes.some((remote) => matchesAnyPattern(remote.repos, repo));
    if (!(await readRepository(db, checkRepoId(repo))) && !mayBeRemote) {
      throw new ApiError("repo_not_found", `No repository is called ${repo}`);
    }
    const { package: pinned, after = repo } = await change({ caller, address }, name, repo);
    return { data: { name, repo_id: after, provided: (await findProviders(db, [pinned])).length > 0 } };
  });

  app.mount(routes.unpinPackage, async ({ caller, address, query: { name } }) => {
    checkCoversEveryRepo(caller, "Removing a pin");
    const { before } = await change({ caller, address }, name, undefined);
    if (before === undefined) throw new ApiError("pin_not_found", `${name} is not pinned`);
    return { data: { name, repo_id: before } };
  });
}

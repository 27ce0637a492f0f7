import { accessSync, constants, existsSync, statfsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { anonymousAccess, exposureWarning } from "@scipfed/access";
import { openBus } from "@scipfed/bus";
import { createClient, hasCode } from "@scipfed/client";
import { redactUrl, type Settings } from "@scipfed/config";
import {
  describeBinaries,
  describeDatabase,
  hasEmbeddedDatabase,
  missingPlanSettings,
  pendingMigrations,
  proveNotifications,
  tryMigrationRights,
} from "@scipfed/store";
import { withCleanups } from "../cleanups.ts";
import { openDatabase } from "../database.ts";
import { readLocalServer } from "../local-server.ts";
import { directFetch } from "../outgoing/proxied-fetch.ts";
import { checkEmbeddings } from "./check-embeddings.ts";
import { checkRemote } from "./check-remote.ts";
import { examine, type Finding, fail, ok, type Verdict, warn } from "./finding.ts";

const patienceMs = 5000;

/** Without zstd-napi the command does not get this far, and says how to build it. */
function checkRuntime(): Verdict {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (major < 20 || (major === 20 && minor < 19)) return fail(`Node ${process.version} is older than 20.19`);
  return ok(`Node ${process.version} on ${process.platform}-${process.arch}, with zstd`);
}

function checkDataFolder({ data_dir }: Settings): Verdict {
  let existing = data_dir;
  while (!existsSync(existing)) existing = dirname(existing);
  if (!statSync(existing).isDirectory()) return fail(`${existing} is not a folder`);
  accessSync(existing, constants.W_OK);
  const { bavail, bsize } = statfsSync(existing);
  const gigabytes = (bavail * bsize) / 1e9;
  const message = `${data_dir}, with ${gigabytes.toFixed(1)} GB free`;
  return gigabytes < 2 ? warn(`${message}; PostgreSQL's log alone can take 1 GB`) : ok(message);
}

/** Changes nothing: it neither makes an embedded database nor migrates one. */
function checkDatabase(settings: Settings, use: "primary" | "replica"): Verdict | Promise<Verdict> {
  if (!settings.database.url && !hasEmbeddedDatabase(settings.data_dir)) {
    return ok(`None yet; the first start makes one with ${describeBinaries(settings.database.postgres_bin)}`);
  }
  return withCleanups(async (defer) => {
    const { spec, db, location, origin } = await openDatabase(settings, { role: "command" }, defer);
    const standby = use === "primary" && !(await proveNotifications(spec, db));
    const facts = await describeDatabase(db);
    const current = pendingMigrations(facts).length === 0;
    if (!current) await tryMigrationRights(db);
    const place = facts.schema === "public" ? location : `${location}, in the schema ${facts.schema}`;
    const state = current ? "up to date" : "to be migrated at the next start";
    const lines = [`PostgreSQL ${facts.version} at ${place}, ${state}`, ...origin];
    const untuned = await missingPlanSettings(db);
    const warnings = [
      ...(standby ? ["It is a standby: it takes no uploads and sends no notifications, so caches are bypassed"] : []),
      ...(untuned ? [`A pooler drops the planner's settings, which may slow queries. Run: ${untuned}`] : []),
    ];
    return (warnings.length > 0 ? warn : ok)([...lines, ...warnings].join("\n"));
  });
}

function checkNats({ nats }: Settings): Verdict | Promise<Verdict> {
  const url = nats.url && redactUrl(nats.url);
  if (!url) return ok("Not configured; work stays inside the process");
  return withCleanups(async (defer) => {
    let reason: string | undefined;
    function note(fields: { reason?: string }): void {
      reason = fields.reason ?? reason;
    }
    const bus = await openBus(nats, { info: () => {}, warn: note });
    defer(() => bus.close());
    const deadline = Date.now() + patienceMs;
    while (!bus.connected() && reason === undefined && Date.now() < deadline) await sleep(20);
    return bus.connected() ? ok(`Connected to ${url}`) : fail(`Cannot use ${url}: ${reason ?? "no answer"}`);
  });
}

type Access = ReturnType<typeof anonymousAccess>;

const accessWording: Record<Access, string> = {
  none: "Every request needs a token",
  read: "Reads are open; writes need a token",
  admin: "Anyone can read, upload and delete",
};

/** What the server on the data folder lets a caller with no token do, if one answers. */
async function runningAccess(dataDir: string): Promise<Access | undefined> {
  const url = readLocalServer(dataDir)?.url;
  if (!url) return undefined;
  try {
    const { data } = await createClient({ url, retries: 0, timeoutMs: patienceMs, fetch: directFetch }).get(
      "/v1/whoami",
    );
    return data.scopes.includes("admin") ? "admin" : "read";
  } catch (error) {
    return hasCode(error, "missing_token") ? "none" : undefined;
  }
}

/** A running server may have been given flags or variables that this command was not. */
async function checkAccess({ auth, host, data_dir }: Settings): Promise<Verdict> {
  const [configured, running] = [anonymousAccess(auth), await runningAccess(data_dir)];
  const warning = exposureWarning(auth, host);
  const message = warning ?? accessWording[configured];
  if (running === undefined || running === configured) return warning ? warn(message) : ok(message);
  return warn(
    `On the running server: ${accessWording[running]}\nWith these settings: ${message}\n` +
      "Give doctor the flags and variables that the server has, such as --auth-token",
  );
}

function checkRepositories({ repos }: Settings): Verdict {
  const missing = repos.filter(({ path }) => path !== undefined && !existsSync(path));
  if (missing.length === 0) return ok(`${repos.length} configured`);
  return warn(missing.map(({ id, path }) => `${id}: ${path} does not exist`).join("\n"));
}

async function checkServer({ data_dir }: Settings): Promise<Verdict> {
  const local = readLocalServer(data_dir);
  if (!local) return ok("None is running on this data folder");
  const response = await directFetch(`${local.url}/ready`, { signal: AbortSignal.timeout(patienceMs) }).catch(
    () => undefined,
  );
  if (!response) return warn(`None answers at ${local.url}; the last one did not shut down cleanly`);
  return response.ok ? ok(`Ready at ${local.url}`) : fail(`Not ready at ${local.url}: status ${response.status}`);
}

export function runChecks(settings: Settings): Promise<Finding[]> {
  const { url, replica_url } = settings.database;
  const onReplica = { ...settings, database: { ...settings.database, url: replica_url } };
  return Promise.all([
    examine("runtime", checkRuntime),
    ...(url ? [] : [examine("data folder", () => checkDataFolder(settings))]),
    examine("database", () => checkDatabase(settings, "primary")),
    ...(replica_url ? [examine("replica", () => checkDatabase(onReplica, "replica"))] : []),
    examine("nats", () => checkNats(settings)),
    examine("access", () => checkAccess(settings)),
    examine("repositories", () => checkRepositories(settings)),
    examine("embeddings", () => checkEmbeddings(settings)),
    ...settings.remotes.map((remote) => examine(`remote ${remote.name}`, () => checkRemote(remote, settings.data_dir))),
    examine("server", () => checkServer(settings)),
  ]);
}

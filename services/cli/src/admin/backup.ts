import { randomBytes } from "node:crypto";
import { createWriteStream, existsSync, realpathSync, rmSync, statSync } from "node:fs";
import { open, rename } from "node:fs/promises";
import { dirname } from "node:path";
import type { Settings } from "@scipfed/config";
import {
  type BackupManifest,
  checkBackup,
  connect,
  type Database,
  hasEmbeddedDatabase,
  restoreBackup,
  writeBackup,
} from "@scipfed/store";
import type { Command } from "commander";
import { type Defer, withCleanups } from "../cleanups.ts";
import { openDatabase } from "../database.ts";
import { failure } from "../exit-codes.ts";
import { messageOf } from "../failure.ts";
import { formatBytes, print, printJson } from "../output.ts";
import { loadCommandSettings } from "../settings-flags.ts";
import { version } from "../version.ts";

/** A connection with no time limit. Closing it waits for nothing, since a copy that failed may never end. */
async function openPatiently(settings: Settings, name: string, defer: Defer): Promise<Database> {
  const { spec } = await openDatabase(settings, { role: "command" }, defer);
  const db = connect(spec, { poolSize: 1, name });
  defer(() => db.end({ timeout: 0 }));
  return db;
}

async function report(command: Command, file: string, manifest: BackupManifest, headline: string): Promise<void> {
  const { createdAt: created_at, repositories } = manifest;
  const { size: bytes } = statSync(file);
  if (command.opts().format === "json") printJson({ file, bytes, repositories, created_at, version: manifest.version });
  else await print([`${headline} (${formatBytes(bytes)}; repositories: ${repositories}; as of ${created_at}).`]);
}

/** The file that a path stands for, once it is known that a backup may take its place. */
function destinationOf(file: string, force: boolean): string {
  if (!existsSync(dirname(file))) throw failure("usage", `There is no folder ${dirname(file)}`);
  if (!existsSync(file)) return file;
  if (!statSync(file).isFile()) throw failure("usage", `${file} is not a regular file`);
  if (!force) throw failure("usage", `${file} exists already. Add --force to overwrite it`);
  return realpathSync(file);
}

/** Removes a file on the way out, also if a signal ends the process. */
function removeAtEnd(path: string, defer: Defer): void {
  const remove = (): void => rmSync(path, { force: true });
  function removeAndDie(signal: NodeJS.Signals): void {
    remove();
    process.kill(process.pid, signal);
  }
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.once(signal, removeAndDie);
    defer(() => process.off(signal, removeAndDie));
  }
  defer(remove);
}

async function flush(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}

/** The file appears under its name only once it is whole and on disk, so a failure leaves an earlier backup as it was. */
export async function backUp(file: string, command: Command): Promise<void> {
  const { settings } = await loadCommandSettings(command);
  const destination = destinationOf(file, command.opts().force === true);
  if (!settings.database.url && !hasEmbeddedDatabase(settings.data_dir)) {
    throw failure("usage", `${settings.data_dir} holds no database. Give --data-dir, or set SCIPFED_DATABASE_URL`);
  }
  const manifest = await withCleanups(async (defer) => {
    const db = await openPatiently(settings, "scipfed backup", defer);
    const partial = `${destination}.${randomBytes(4).toString("hex")}.partial`;
    removeAtEnd(partial, defer);
    const output = createWriteStream("", { fd: await open(partial, "wx", 0o600) });
    defer(() => output.destroy());
    const written = await writeBackup(db, output, version).catch((error: unknown) => {
      throw failure("failed", `No backup was written: ${messageOf(error)}`, error);
    });
    await flush(partial);
    await rename(partial, destination);
    await flush(dirname(destination));
    return written;
  });
  await report(command, file, manifest, `Wrote ${file}`);
}

export async function restore(file: string, command: Command): Promise<void> {
  const { replace = false, check = false } = command.opts<{ replace?: boolean; check?: boolean }>();
  const { settings } = await loadCommandSettings(command);
  // It is read twice, which a pipe cannot be.
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw failure("usage", `There is no file ${file}`);
  const manifest = await checkBackup(file);
  if (check) return report(command, file, manifest, `${file} is whole`);
  await withCleanups(async (defer) => {
    await restoreBackup(await openPatiently(settings, "scipfed restore", defer), file, { replace });
  });
  await report(command, file, manifest, `Restored ${file}`);
}

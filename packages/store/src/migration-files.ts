import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { readMigrationFiles } from "drizzle-orm/migrator";

export interface Migration {
  statements: string[];
  /** Of the statements, whatever line endings the checkout gave them. */
  hash: string;
}

/** The migrations that this server knows, oldest first. They lie beside the bundle, or one folder above the source. */
export function readMigrations(): Migration[] {
  const folders = ["./migrations", "../migrations"].map((path) => fileURLToPath(new URL(path, import.meta.url)));
  const migrationsFolder = folders.find((folder) => existsSync(`${folder}/meta/_journal.json`));
  if (!migrationsFolder) throw new Error(`This installation is incomplete: ${folders[0]} is missing`);
  return readMigrationFiles({ migrationsFolder }).map(({ sql }) => ({
    statements: sql,
    hash: createHash("sha256").update(sql.join("").replaceAll("\r", "")).digest("hex"),
  }));
}

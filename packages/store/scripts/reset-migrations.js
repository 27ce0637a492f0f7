// Replaces the migrations with a single one made from the schema. Databases made from the old ones are then refused,
// so after a release use `npm run db:generate`, which adds a migration.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync, writeFileSync } from "node:fs";

/**
 * Overwrites what drizzle-kit takes from the clock or from chance, so that one schema always gives the same files.
 * @param {string} path
 * @param {(content: Record<string, unknown>) => object} change
 */
function pin(path, change) {
  writeFileSync(path, `${JSON.stringify(change(JSON.parse(readFileSync(path, "utf8"))), null, 2)}\n`);
}

rmSync("migrations", { recursive: true, force: true });
execFileSync("drizzle-kit", ["generate", "--name", "schema"], { stdio: "inherit" });
pin("migrations/meta/_journal.json", (journal) => ({ ...journal, entries: [{ ...journal.entries[0], when: 1 }] }));
pin("migrations/meta/0000_snapshot.json", (snapshot) => ({ ...snapshot, id: "00000000-0000-0000-0000-000000000001" }));

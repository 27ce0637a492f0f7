import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { get } from "../../support/requests.ts";
import { type Input, zstd } from "../inputs.ts";
import { askDatabase, type Contender, cacheOff, startOurs, upload } from "../servers.ts";
import { median, megabytes, ms, timed } from "../statistics.ts";
import { type Fleet, recipe } from "./repositories.ts";

/** Makes the folder, or checks that it was made for the same repositories. */
export function claimFolder(folder: string, inputs: Input[], repositories: number) {
  const hash = createHash("sha256");
  for (const { name, raw } of inputs) hash.update(name).update(raw);
  const wanted = { repositories, input: hash.digest("hex").slice(0, 16), recipe };
  const label = join(folder, "fleet.json");
  mkdirSync(folder, { recursive: true });
  if (readdirSync(folder).length === 0) writeFileSync(label, JSON.stringify(wanted));
  if (!existsSync(label)) throw new Error(`${folder} holds something else. Give --keep a new or empty folder.`);
  const found = JSON.parse(readFileSync(label, "utf8"));
  for (const [key, value] of Object.entries(wanted)) {
    if (found[key] === value) continue;
    throw new Error(`${folder} was made with ${key} ${found[key]}, not ${value}. Delete it, or give --keep another.`);
  }
}

/** Uploads the repositories that the server lacks, two at a time, and says how long each thousand took. */
export async function fill(server: Contender, { repositories }: Fleet) {
  const present = new Set((await get(server, "/index/repos")).repos.filter(({ commit }) => commit).map(({ id }) => id));
  const missing = repositories.filter(({ id }) => !present.has(id));
  if (missing.length === 0) return;
  let [done, bytes, took] = [repositories.length - missing.length, 0, []];
  async function uploadSome() {
    for (let next = missing.shift(); next; next = missing.shift()) {
      const raw = next.build();
      const body = zstd(raw);
      const milliseconds = await timed(() => upload(server, next.id, body));
      took.push(milliseconds);
      bytes += raw.length;
      if (++done % 1000 > 0 && done < repositories.length) continue;
      console.error(`${done} repositories. The last ${took.length}: ${megabytes(bytes)}, median ${ms(median(took))}.`);
      [bytes, took] = [0, []];
    }
  }
  await Promise.all([uploadSome(), uploadSome()]);
  // Autovacuum would do this within minutes, in the middle of the measurements.
  await askDatabase(server, "vacuum analyze");
}

/** With its cache of replies off. Without a folder, its data is thrown away when the benchmark ends. */
export function startFleetServer(folder: string | undefined, program: string | undefined): Promise<Contender> {
  return startOurs({ folder, toml: cacheOff, program });
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { commitHas } from "@scipfed/checkout/git";
import { type Client, ScipfedError } from "@scipfed/client";
import { shellWord } from "@scipfed/config/shell-word";
import type { ApiSnapshot } from "@scipfed/protocol";
import { planDelta } from "@scipfed/store/format";
import type { Workspace } from "../checkout/workspace.ts";
import { failure } from "../exit-codes.ts";
import type { IndexFile } from "../index-file.ts";
import { type Destination, destinationQuery, readHeld } from "./destination.ts";

/* What an upload checks about the parts that the server already holds: that it erases none, and leaves none behind. */

type PartName = NonNullable<Destination["part"]>;
type Branch = Pick<Destination, "repo" | "branch">;

const sampleSize = 20;

/** The parts of a branch's head. None if the branch does not exist. */
export async function readParts(client: Client, { repo, branch }: Branch): Promise<ApiSnapshot["parts"]> {
  const name = branch ?? (await client.get("/index/repos/{repo}/meta", { repo })).data.branch;
  const { data, meta } = await client.get("/v1/snapshots", { repo, branch: name, limit: 1 });
  if (meta.server) throw failure("notFound", `${repo} is on the server ${meta.server}. Change it there`);
  return data.snapshots[0]?.parts ?? [];
}

/**
 * Refuses an index whose root is only a guess, if that place holds the same commit and not one of the same documents.
 * That is another project of the same commit, which this upload would erase.
 */
export async function checkGuessedRoot(
  client: Client,
  place: Branch & { commit: string | undefined; part: PartName },
  index: IndexFile,
): Promise<void> {
  if (place.commit === undefined) return;
  const held = await readHeld(client, place, place.commit);
  if (!held?.documents.some(({ path }) => path !== "")) return;
  const { changed, unchanged } = await planDelta(index.source, index.survey, held, { root: place.part.root });
  if (unchanged > 0 || changed === 0) return;
  const root = place.part.root || ".";
  throw failure(
    "usage",
    `The index's files are not in this folder, so its root is not known, and the root ${root} already holds another ` +
      `index of this commit. Give this project's folder with --root, or --root ${root} to replace that index`,
  );
}

/**
 * The parts from other commits whose files this checkout no longer has, as after a project's folder is renamed. It is
 * advice that follows an upload, so a server that will not tell gives none.
 */
export async function findVanishedParts(
  client: Client,
  { git, top }: Workspace,
  destination: Destination,
): Promise<PartName[]> {
  const { commit, part: uploaded } = destination;
  if (!git || !uploaded || !(await commitHas(top, commit, ""))) return [];
  const vanished: PartName[] = [];
  try {
    for (const { root = "", indexer, commit: partCommit } of await readParts(client, destination)) {
      if (partCommit === commit || (root === uploaded.root && indexer === uploaded.indexer)) continue;
      // A project that moves into a folder of its own leaves its old root in place.
      const movedDown = indexer === uploaded.indexer && (root === "" || uploaded.root.startsWith(`${root}/`));
      if (!movedDown && (await commitHas(top, commit, root))) continue;
      const part = { root, indexer };
      const paths = await samplePaths(client, { ...destination, part });
      const found = await Promise.all(paths.map((path) => existsSync(join(top, path)) || commitHas(top, commit, path)));
      if (paths.length > 0 && !found.includes(true)) vanished.push(part);
    }
  } catch (error) {
    if (!(error instanceof ScipfedError)) throw error;
  }
  return vanished;
}

async function samplePaths(client: Client, place: Destination): Promise<string[]> {
  const { data } = await client.get("/v1/manifest", { ...destinationQuery(place), limit: sampleSize });
  return data.documents.map(({ path }) => path).filter((path) => path !== "");
}

export function removalCommand({ repo, branch }: Branch, { root, indexer }: PartName): string {
  const folder = root.startsWith("-") ? `./${root}` : root || ".";
  const words = [folder, "--indexer", indexer, "--repo", repo, ...(branch === undefined ? [] : ["--branch", branch])];
  return `scipfed part delete ${words.map(shellWord).join(" ")}`;
}

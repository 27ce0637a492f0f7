import { cp, mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { GitFolder } from "./git.ts";
import { git } from "./git.ts";

/** How the files on disk differ from a commit. */
export interface ChangedFiles {
  /** Each file that was edited, added, deleted or renamed, by its present path if it has one. Untracked files are not. */
  paths: string[];
  /** From a file's path in the commit to its path now. */
  renamed: Map<string, string>;
}

/** With more untracked files than this, only renames that git has been told of are followed. */
const maxUntracked = 5000;

const diffArguments = [
  ...["-c", "diff.relative=false", "diff", "--name-status", "-z", "--no-ext-diff", "--no-textconv"],
  ...["--ignore-submodules", "-l2000"],
];

interface Entry {
  status: string;
  old: string;
  now: string;
}

function parseEntries(listing: string): Entry[] {
  const fields = listing.split("\0");
  const entries: Entry[] = [];
  for (let at = 0; at + 1 < fields.length; ) {
    const [status, old] = [fields[at++]?.[0] ?? "", fields[at++] ?? ""];
    entries.push({ status, old, now: status === "R" ? (fields[at++] ?? "") : old });
  }
  return entries;
}

/** Without those that git ignores. */
export async function listUntracked(top: string): Promise<string[]> {
  const listed = await git(top, ["ls-files", "-z", "--others", "--exclude-standard"]);
  // A name that ends in a slash is another repository.
  return listed.split("\0").filter((path) => path !== "" && !path.endsWith("/"));
}

/**
 * Git sees a plain `mv` only once the new file is in its index. So it works here on a copy of the index and writes its
 * objects to a scratch folder: the user's own are never changed or locked.
 */
export async function listChangedFiles({ top, own, shared }: GitFolder, commit: string): Promise<ChangedFiles> {
  const scratch = await mkdtemp(join(tmpdir(), "scipfed-changes-"));
  try {
    const env = { GIT_INDEX_FILE: join(scratch, "index"), GIT_LITERAL_PATHSPECS: "1" };
    // Git compares each file's time with the index's own, to tell which it must read again.
    await cp(join(own, "index"), env.GIT_INDEX_FILE, { preserveTimestamps: true }).catch(() => {});
    const run = (args: string[], more?: NodeJS.ProcessEnv, input?: string): Promise<string> =>
      git(top, ["-c", "core.splitIndex=false", ...args], { env: { ...env, ...more }, input });
    const compare = (likeness: string, more?: NodeJS.ProcessEnv): Promise<string> =>
      run([...diffArguments, `--find-renames=${likeness}`, "--end-of-options", commit, "--"], more);
    // A partial clone may lack the old texts, and be unable to fetch them. Exact renames need none.
    const diff = async (more?: NodeJS.ProcessEnv): Promise<Entry[]> =>
      parseEntries(await compare("50%", more).catch(() => compare("100%", more)));

    let entries = await diff();
    const untracked = new Set(entries.some(({ status }) => status === "D") ? await listUntracked(top) : []);
    if (untracked.size > 0 && untracked.size <= maxUntracked) {
      const objects = {
        GIT_OBJECT_DIRECTORY: join(scratch, "objects"),
        GIT_ALTERNATE_OBJECT_DIRECTORIES: JSON.stringify(join(shared, "objects")),
      };
      await mkdir(objects.GIT_OBJECT_DIRECTORY);
      const add = ["add", "--intent-to-add", "--ignore-errors", "--pathspec-from-file=-", "--pathspec-file-nul"];
      // A file that has gone since it was listed, or that cannot be read, is only not followed.
      await run(add, objects, [...untracked].join("\0")).catch(() => {});
      entries = (await diff(objects)).filter(({ status, now }) => status !== "A" || !untracked.has(now));
    }
    const renamed = entries.filter(({ status }) => status === "R").map(({ old, now }) => [old, now] as const);
    return { paths: entries.map(({ now }) => now), renamed: new Map(renamed) };
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

import { hasCode } from "@scipfed/client";
import { counted } from "@scipfed/client/navigation";
import { shellWord } from "@scipfed/config/shell-word";
import { endWith } from "../exit-codes.ts";
import { type IndexFile, withIndexFile } from "../index-file.ts";
import { note, print, printJson } from "../output.ts";
import type { Invocation } from "../remote/remote-command.ts";
import { type CheckName, checkNames, checks, type View } from "./checks.ts";
import { compareViews } from "./compare-views.ts";
import type { Finding } from "./comparison.ts";
import { findSubject, hiddenByPrivacy, type SubjectFlags } from "./find-subject.ts";
import type { Subject } from "./server-side.ts";

interface Verdict {
  check: CheckName;
  passed: boolean;
  findings: Finding[];
  remedy?: string;
}

const rebuildNote =
  "The server has yet to rebuild this snapshot after an upgrade, so its postings and search rows cannot be checked.";

/** Names come from the server, and the user is to paste them into a shell, so each is quoted. */
function remedyFor({ repo, snapshot, part }: Subject, index: IndexFile, damaged: boolean, withSource: boolean): string {
  const flags = { repo, branch: snapshot.branch, root: part.root, indexer: snapshot.parts.length > 1 && part.indexer };
  const words = (given: object): string[] =>
    Object.entries(given).flatMap(([flag, value]) => (value ? [`--${flag}`, shellWord(value)] : []));
  const upload = ["scipfed upload", shellWord(index.name), ...words(flags), ...(withSource ? ["--with-source"] : [])];
  if (!damaged) {
    const held = `The server holds another index${part.commit && `, of commit ${part.commit}`}`;
    return `${held}. Choose this file's snapshot with --branch or --commit, or run: ${upload.join(" ")} --repair`;
  }
  const others = snapshot.parts.length > 1 ? " If it fails again, repair the other parts too." : "";
  const repair = [
    ...upload,
    ...words({ commit: part.commit, "commit-time": part.commit_time?.toString() }),
    "--repair",
  ];
  if (snapshot.head) return `The stored index is damaged.${others} Run: ${repair.join(" ")}`;
  return "This earlier snapshot is damaged. Verify the head of its branch, which scipfed upload --repair can mend.";
}

function findingLine({ name, expected, found, problems, example }: Finding): string[] {
  const counts = expected === undefined ? `${found} checked` : `${expected} expected, ${found} found`;
  const faults = expected === undefined ? counted(problems, "fault") : `${counted(problems, "file")} not the same`;
  return [`  ${name}: ${counts}${problems > 0 ? `; ${faults}` : ""}`, ...(example ? [`    ${example}`] : [])];
}

function verdictLines({ check, passed, findings, remedy }: Verdict): string[] {
  return [`${passed ? "PASS" : "FAIL"} ${check}`, ...findings.flatMap(findingLine), ...(remedy ? [`  ${remedy}`] : [])];
}

async function hasSource({ client, repo, snapshot }: Subject): Promise<boolean> {
  const reply = await client.get("/index/repos/{repo}/files", { repo, seq: snapshot.sync_seq }).catch(() => undefined);
  return reply?.data.files.some((file) => file.has_source) ?? false;
}

/** A stripped path prefix does not show in a repository's description, but the server refuses a manifest for it. */
function altersPaths({ client, repo }: Subject): Promise<boolean> {
  return client.get("/v1/manifest", { repo, limit: 1 }).then(
    () => false,
    (error) => hasCode(error, "hidden_by_privacy"),
  );
}

async function judge(subject: Subject, index: IndexFile, chosen: readonly CheckName[]): Promise<Verdict[]> {
  const { client, repo, snapshot } = subject;
  const { checks: stored, rebuild_pending } = (await client.get("/v1/integrity", { repo, seq: snapshot.sync_seq }))
    .data;
  if (rebuild_pending) note(rebuildNote);
  const damaged = stored.some(({ problems }) => problems > 0);
  const views = Object.assign({}, ...chosen.map((check) => checks[check].views));
  const compared = await compareViews({ subject, index, views, damaged });
  const differs = [...compared.values()].some(({ problems }) => problems > 0);
  if (differs && !damaged && (await altersPaths(subject))) throw hiddenByPrivacy(repo);
  const remedy =
    rebuild_pending && !damaged
      ? "The rebuild may account for this. Verify again when it has ended."
      : remedyFor(subject, index, damaged, await hasSource(subject));
  return chosen.map((check) => {
    const findings = [
      ...Object.keys(checks[check].views).flatMap((view) => compared.get(view as View) ?? []),
      ...stored.flatMap(({ name, checked, problems, example }) => {
        const title = checks[check].stored[name];
        return title ? { name: title, found: checked, problems, example } : [];
      }),
    ];
    const passed = findings.every(({ problems }) => problems === 0);
    return { check, passed, findings, remedy: passed ? undefined : remedy };
  });
}

export async function verify(invocation: Invocation<SubjectFlags & { check?: CheckName[] }>): Promise<void> {
  const { args, flags } = invocation;
  await withIndexFile(args[0] ?? "index.scip", async (index) => {
    const subject = await findSubject(invocation, index);
    const { repo, snapshot } = subject;
    const { branch, commit, sync_seq } = snapshot;
    note(`Comparing ${index.name} with ${repo} (${branch}, snapshot ${sync_seq})`);
    const verdicts = await judge(subject, index, flags.check ?? checkNames);
    const passed = verdicts.every((verdict) => verdict.passed);
    if (flags.format === "json") printJson({ repo_id: repo, branch, commit, sync_seq, passed, checks: verdicts });
    else await print(verdicts.flatMap(verdictLines));
    if (!passed) endWith("different");
  });
}

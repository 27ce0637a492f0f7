import { isDeepStrictEqual } from "node:util";
import type { PrivacyLookup } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import { ApiError, type UploadRequest, type UploadResult } from "@scipfed/protocol";
import { type Survey, surveyIndex, Warnings, withBoundedGarbage } from "@scipfed/scip";
import {
  adoptRepairedDocuments,
  branchSort,
  commitSnapshot,
  type Database,
  type DocumentCodec,
  enqueueEvent,
  finishUpload,
  insertRepository,
  type Part,
  type Repository,
  readNotes,
  readRepository,
  recordBranchSource,
  recordUpload,
  refuseMirror,
  renewPart,
  reportDefaultBranch,
  retireDocuments,
  type Snapshot,
  statsOf,
  storeNotes,
  type TermReader,
  type Transaction,
  versionTableOf,
  withRepositoryLock,
} from "@scipfed/store";
import type { ChangeSet, UploadReading, UploadTask } from "./change-set.ts";
import { chooseDestination } from "./choose-destination.ts";
import { placeFiles } from "./place-files.ts";
import { readDelta } from "./read-delta.ts";
import { readFull, readRemoval } from "./read-full.ts";
import { relink } from "./relink.ts";
import { type Applied, reportOf } from "./report.ts";
import { Sampler } from "./sampler.ts";
import type { SeenDocuments } from "./seen-documents.ts";
import { Stager } from "./stager.ts";
import { Summaries } from "./summaries.ts";
import { verifySnapshot } from "./verify-snapshot.ts";

export interface Applier {
  db: Database;
  settings: Settings;
  codec: DocumentCodec;
  termsOf: TermReader;
  seen: SeenDocuments;
  privacyOf: PrivacyLookup;
}

/** Turns an upload into a snapshot, and records that it did, in one transaction. On any failure nothing has changed. */
export async function applyUpload(applier: Applier, task: UploadTask): Promise<UploadResult> {
  const survey = await surveyIndex(task.source);
  if (survey.deltaPlan !== undefined && !task.request.delta) {
    throw new ApiError("process_failed", "The body is a delta, so send it to upload/delta");
  }
  return withBoundedGarbage(survey, () => applySurveyed(applier, task, survey));
}

function applySurveyed(applier: Applier, task: UploadTask, survey: Survey): Promise<UploadResult> {
  const { db, settings } = applier;
  const { request, lease } = task;
  return withRepositoryLock(db, request.repo, async (tx) => {
    const repo = (await readRepository(tx, request.repo)) ?? (await startRepository(tx, settings, request));
    refuseMirror(repo);
    const reading = await startReading(applier, tx, repo, task, survey);

    const applied = reading.destination.superseded ? undefined : await moveBranch(reading, request);
    if (applied) await recordOrigin(reading, request, applied);
    const result = reportOf(task, reading, applied, settings.delta_threshold_percent);
    if (applied && !applied.unchanged) {
      const { branch, commit, seq: sync_seq, totals } = applied.snapshot;
      const data = { branch, commit, sync_seq, upload_type: result.upload_type, stats: statsOf(totals) };
      await enqueueEvent(tx, settings.webhooks, { type: "index.updated", repo_id: repo.name, data });
    }
    if (lease && !(await finishUpload(tx, lease, { result }))) throw calledOff();
    const id = lease?.id ?? (await recordUpload(tx, request, task.size, { result }));
    return { ...result, upload_id: String(id) };
  });
}

/** Chooses where an index goes, and sets up what reading it takes. The caller holds the repository's lock. */
export async function startReading(
  { settings, codec, termsOf, seen, privacyOf }: Applier,
  tx: Transaction,
  repo: Repository,
  { request, source, checkpoint }: Pick<UploadTask, "request" | "source" | "checkpoint">,
  survey: Survey,
): Promise<UploadReading> {
  const destination = await chooseDestination(tx, repo, request, survey.metadata);
  const notes = readNotes(survey);
  if (!destination.superseded) Object.assign(destination.part, await storeNotes(tx, repo.id, notes));
  const sampler = settings.ingest.verify && !request.skipVerification ? new Sampler(survey.paths.length) : undefined;
  const summaries = new Summaries(tx, repo.id, codec);
  const parts = { tx, repo, codec, termsOf, seen, sampler, summaries, warnings: new Warnings() };
  const { prefix } = privacyOf(repo);
  return { ...parts, source, survey, destination, prefix, checkpoint, stager: new Stager(parts, survey.size) };
}

export function calledOff(): ApiError {
  return new ApiError("unavailable", "The upload was called off before it was applied");
}

/** Says why an upload may not create its repository, if it may not. */
export function refusalToCreate(settings: Settings, request: UploadRequest): ApiError | undefined {
  if (request.removePart) return new ApiError("repo_not_found", `No repository is called ${request.repo}`);
  if (request.delta)
    return new ApiError("repo_not_found", `No repository is called ${request.repo}. Send a full upload`);
  if (settings.allow_create_repo) return undefined;
  return new ApiError("create_repo_disabled", `No repository is called ${request.repo}, and allow_create_repo is off`);
}

async function startRepository(tx: Transaction, settings: Settings, request: UploadRequest): Promise<Repository> {
  const refusal = refusalToCreate(settings, request);
  if (refusal) throw refusal;
  await insertRepository(tx, { name: request.repo });
  return (await readRepository(tx, request.repo)) as Repository;
}

/** Reads the index, and makes it the head of its branch. */
export function moveBranch(reading: UploadReading, request: UploadRequest): Promise<Applied> {
  return makeSnapshot(reading, request).finally(() => reading.summaries.clear());
}

async function makeSnapshot(reading: UploadReading, request: UploadRequest): Promise<Applied> {
  const { tx, repo, codec, destination, stager, summaries, sampler, warnings } = reading;
  const { base, branch, part, siblings } = destination;
  const repair = request.repair === true;
  if (repair) await retireDocuments(tx, repo.id);
  const change = await readChange(reading, request);

  const staying = request.removePart ? siblings : [...siblings, part];
  const tables = new Map(staying.map((each) => [each.id, each === part ? change.versions : versionTableOf(each)]));
  const edits = placeFiles(change.before, change.after, staying, warnings, repair);
  const { closed, opened, tally } = await relink(tx, base, edits, summaries, tables, repair);
  await summaries.clear();
  const parts = staying.map((each) => tally.counted(each, tables.get(each.id) ?? {})).sort((a, b) => a.id - b.id);
  const unchanged = !destination.newBranch && !repair && closed.length + opened.length === 0 && sameParts(base, parts);
  if (unchanged) return { snapshot: base, unchanged, change, opened };

  const { lastDocumentId } = stager;
  const commit = request.removePart ? base.commit : request.commit;
  const analysis = Math.min(base.analysis, stager.oldestAnalysis);
  const next = { branch, commit, totals: tally.totals(), parts, base, closed, opened, lastDocumentId, analysis };
  const snapshot = await commitSnapshot(tx, repo, next);
  if (repair) await adoptRepairedDocuments(tx, repo.id);
  const verifyingSince = performance.now();
  if (sampler) await verifySnapshot(tx, codec, snapshot, part.id, sampler);
  return { snapshot, unchanged, change, opened, verificationMs: sampler && performance.now() - verifyingSince };
}

function readChange(reading: UploadReading, request: UploadRequest): Promise<ChangeSet> {
  if (request.removePart) return readRemoval(reading);
  return request.delta ? readDelta(reading, request.delta.changes) : readFull(reading, request.allowEmpty === true);
}

/** Records what an upload says beside its content. Nothing that comes from a pull request moves the default branch. */
async function recordOrigin(
  { tx, repo, destination }: UploadReading,
  request: UploadRequest,
  applied: Applied,
): Promise<void> {
  const { defaultBranch, pullRequest, keepAge } = request;
  if (applied.unchanged && !keepAge) await renewPart(tx, repo, applied.snapshot, destination.part.id);
  if (branchSort(destination.branch) === "pull_request") {
    if (pullRequest?.source && !pullRequest.merged) {
      await recordBranchSource(tx, applied.snapshot.branchId, pullRequest.source);
    }
  } else if (defaultBranch !== undefined && pullRequest === undefined) {
    await reportDefaultBranch(tx, repo, defaultBranch);
  }
}

function sameParts(base: Snapshot, parts: readonly Part[]): boolean {
  const essence = (part: Part): unknown => [
    part.root,
    part.indexer,
    part.commit,
    part.packages,
    part.coverage,
    part.facts,
  ];
  return isDeepStrictEqual(base.parts.map(essence), parts.map(essence));
}

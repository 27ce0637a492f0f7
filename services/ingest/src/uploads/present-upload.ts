import type { PrivacyPolicy } from "@scipfed/access";
import type { ApiUpload, UploadResult, UploadState } from "@scipfed/protocol";
import { readPresentName, readRepositories, readRepository, type Upload } from "@scipfed/store";
import type { Ingest } from "../context.ts";

/* Warnings and two errors quote the index. They are stored whole, and cut here by the policy of the moment. */

export async function policiesOf({ db, privacyOf }: Ingest, names: string[]): Promise<(repo: string) => PrivacyPolicy> {
  const found = new Map((await readRepositories(db, names)).map((repo) => [repo.name, repo]));
  // A repository that is not found may have been renamed since the caller read its id.
  for (const name of names.filter((each) => !found.has(each))) {
    const renamed = await readRepository(db, await readPresentName(db, name));
    if (renamed) found.set(name, renamed);
  }
  return (name) => privacyOf(found.get(name) ?? name);
}

export function presentResult(result: UploadResult, { paths, prefix }: PrivacyPolicy): UploadResult {
  if (paths && prefix === "") return result;
  return { ...result, warnings: result.warnings.map(({ code, count }) => ({ code, count })) };
}

export function presentMessage(code: string, message: string, { open, paths, prefix }: PrivacyPolicy): string {
  if (code === "verification_failed" && !open)
    return "Verification failed, and nothing was stored. The server's log says why";
  return code === "invalid_delta_meta" && !(paths && prefix === "") ? message.replace(/: root=.*/s, "") : message;
}

const unixSeconds = (time: Date): number => Math.floor(time.getTime() / 1000);

export function presentUpload(upload: Upload, policy: PrivacyPolicy): ApiUpload {
  const { request, result, error } = upload;
  const upload_id = String(upload.id);
  return {
    upload_id,
    repo_id: upload.repo,
    state: upload.state as UploadState,
    upload_type: request.delta ? "delta" : "full",
    branch: result?.branch ?? request.branch,
    commit: request.commit || undefined,
    attempts: upload.attempts,
    created_at: unixSeconds(upload.createdAt),
    finished_at: upload.finishedAt ? unixSeconds(upload.finishedAt) : undefined,
    progress: { bytes_read: upload.bytesRead, bytes_total: upload.bytesTotal },
    error: error ? { ...error, message: presentMessage(error.code, error.message, policy) } : undefined,
    result: result ? presentResult({ ...result, upload_id }, policy) : undefined,
  };
}

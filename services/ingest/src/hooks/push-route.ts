import type { Audit } from "@scipfed/access";
import { type App, readBody } from "@scipfed/http";
import { ApiError, isBranchName, matchesPattern, routes } from "@scipfed/protocol";
import { type IndexedRepo, type JobQueue, queueJob } from "../jobs/job-queue.ts";
import { providers } from "./providers.ts";
import { addressOf, parsePush } from "./push-payload.ts";

/** GitHub and GitLab send nothing larger. */
const maxPayloadBytes = 25 * 2 ** 20;

/**
 * A push says only which branch to look at. The worker fetches that branch's tip from the configured URL, so deliveries
 * that are repeated or out of order do no harm.
 */
export function mountPushRoute(app: App, audit: Audit, queue: JobQueue): void {
  const byAddress = new Map<string, IndexedRepo[]>();
  for (const repo of queue.repos.values()) {
    const address = addressOf(repo.indexing.url);
    if (repo.indexing.webhook_secret) byAddress.set(address, [...(byAddress.get(address) ?? []), repo]);
  }

  app.mount(routes.receivePush, async ({ params, query, header, incoming, address }) => {
    const provider = providers.get(params.provider);
    if (!provider) throw new ApiError("not_found", `The providers are ${[...providers.keys()].join(", ")}`);
    // One answer for every refusal, so that it does not tell which repositories are configured.
    const refusal = new ApiError("invalid_signature", "No configured repository has a webhook_secret that signs this");
    if (byAddress.size === 0 || !provider.signatureHeaders.some(header)) throw refusal;

    const request = { header, body: await readBody(incoming, maxPayloadBytes) };
    const isSigned = ({ indexing: { webhook_secret: secret } }: IndexedRepo): boolean =>
      secret !== undefined && provider.isSigned(request, secret);
    const named = query.repo === undefined ? undefined : queue.repos.get(query.repo);
    if (query.repo !== undefined && !(named && isSigned(named))) throw refusal;
    const push = parsePush(request.body);
    const found = new Set(push?.addresses.flatMap((place) => byAddress.get(place) ?? []));
    const repos = named ? [named] : [...found].filter(isSigned);
    if (repos.length === 0) throw refusal;

    if (!provider.isPush(request)) return ignored("It is not a push");
    if (!push) throw new ApiError("invalid_request", "The body is neither a JSON object nor a form that holds one");
    const { branch } = push;
    if (branch === undefined) return ignored("It is not a push to a branch");
    if (!isBranchName(branch)) throw new ApiError("invalid_request", "The ref is not a valid git branch name");
    if (push.deleted) return ignored("The branch was deleted");

    const ids: string[] = [];
    for (const { id: repo, indexing } of repos) {
      if (!indexing.branches.some((pattern) => matchesPattern(pattern, branch))) continue;
      const job = await queueJob(queue, { repo, branch, trigger: "push" });
      const caller = { id: `hook:${params.provider}` };
      audit.record({ action: "job.requested", caller, repo, address, detail: { job_id: job.id } });
      ids.push(job.id);
    }
    return ids.length > 0 ? { data: { job_ids: ids } } : ignored("The branch is not among those to index");
  });
}

function ignored(reason: string): { status: number; data: { job_ids: string[]; ignored: string } } {
  return { status: 200, data: { job_ids: [], ignored: reason } };
}

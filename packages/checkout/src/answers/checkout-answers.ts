import { type Client, hasCode, ScipfedError } from "@scipfed/client";
import { type Get, wrapGets } from "@scipfed/client/navigation";
import type { ApiFile, ApiSnapshot, Envelope } from "@scipfed/protocol";
import { basenameOf, cleanPath } from "@scipfed/scip/paths";
import type { Baseline, BaselineFinder } from "../baseline.ts";
import { withoutTop } from "../given-path.ts";
import { explained } from "./failures.ts";
import { namesWithBaseline, startedFromBaseline } from "./nearer-symbols.ts";
import { convertColumns, moveToCheckout, withPresentText } from "./replies.ts";
import { encodingOf, type Fields, positionsIn } from "./reply-positions.ts";
import { type CheckoutReport, type Omitted, reportOf, reportOfOtherRepo } from "./report.ts";
import { type Asking, inSnapshotTerms, withConvertedColumn } from "./requests.ts";
import { UnmovedFiles } from "./unmoved-files.ts";

/** The routes that list what uses a target. */
const usesRoutes = new Set(["/v1/references", "/v1/implementations", "/v1/calls", "/v1/impact"]);

/** The routes that read one snapshot of a repository. A comparison names its own two, and keeps their positions. */
const snapshotRoutes = new Set([
  ...usesRoutes,
  ...["/v1/definition", "/v1/type-definition", "/v1/hover", "/v1/supertypes", "/v1/names", "/v1/search"],
  ...["/v1/outline", "/v1/source", "/v1/unreferenced"],
]);

/** Where a command runs. */
export interface Surroundings {
  /** The top of the checkout, or the working folder outside one. */
  top: string;
  repo: string | undefined;
  /** Without it, positions are those of the snapshots that the server chooses, and only columns are converted. */
  finder: BaselineFinder | undefined;
}

/**
 * A client for one command or tool call. In the checkout's repository it reads the nearest uploaded ancestor, and takes
 * and gives the positions of the files as they are now. That holds for each request that has a `position_encoding`, and
 * no `branch` or `commit`.
 */
export class CheckoutAnswers {
  readonly client: Client;
  private readonly plain: Client;
  private readonly surroundings: Surroundings;
  private readonly files: UnmovedFiles;
  private nearest: Promise<Baseline | undefined> | undefined;
  private readonly others = new Map<number, Promise<Baseline>>();
  /** The snapshot that the answer rests on, once a question has touched the checkout's repository. */
  private used: Baseline | undefined;
  private readonly omitted: Omitted[] = [];
  /** The repository in which one of the checkout's files was looked up, since the checkout's own has no upload. */
  private otherRepo: string | undefined;

  constructor(client: Client, surroundings: Surroundings) {
    this.plain = client;
    this.surroundings = surroundings;
    this.files = new UnmovedFiles(surroundings.top);
    this.client = wrapGets(client, (get) => (route, input = {}, options) => {
      const withOptions: Get = (path, fields) => get(path, fields, options);
      const asked = this.withShortPaths(input);
      const answer = (): Promise<Envelope<Fields>> => this.answer(withOptions, route, asked);
      const answered = answer().catch((error) => {
        if (!this.nearest || !hasCode(error, "snapshot_expired", "snapshot_not_found")) throw error;
        // The snapshot has gone since it was listed, as it does with its branch.
        surroundings.finder?.forget();
        this.nearest = undefined;
        return answer();
      });
      return answered.catch(async (error) => {
        throw await explained({ client, files: this.files, repo: surroundings.repo }, error, asked);
      });
    });
  }

  /** Which snapshot answered, and what was left out. Nothing if no answer concerned the checkout's repository. */
  async report(): Promise<CheckoutReport | undefined> {
    if (this.used) return reportOf(this.used, this.omitted);
    return this.otherRepo === undefined ? undefined : reportOfOtherRepo(String(this.surroundings.repo), this.otherRepo);
  }

  private withShortPaths(input: Fields): Fields {
    const shortened = (path: unknown): unknown =>
      typeof path === "string" ? withoutTop(this.surroundings, path) : path;
    const { path, file } = input;
    return { ...input, path: shortened(path), file: Array.isArray(file) ? file.map(shortened) : shortened(file) };
  }

  private async answer(get: Get, route: string, input: Fields): Promise<Envelope<Fields>> {
    const { repo, finder } = this.surroundings;
    const editor = encodingOf(input.position_encoding);
    if (editor === undefined || repo === undefined) return get(route, input);
    const asking = { get, files: this.files, editor };
    const followsCheckout = finder && snapshotRoutes.has(route) && !input.branch && !input.commit;
    const nearest = followsCheckout ? await this.findNearest(finder, repo, input.repo === repo) : undefined;
    if (!nearest) {
      const isOwnFile = typeof input.path === "string" && this.files.textOf(cleanPath(input.path)) !== undefined;
      if (followsCheckout && isOwnFile && input.repo !== repo) this.otherRepo = String(input.repo);
      const reply = await get(route, input.repo === repo ? await withConvertedColumn(asking, input) : input);
      await convertColumns(asking, [...positionsIn(reply.data, repo, { repo: input.repo })]);
      return reply;
    }
    return input.repo === repo
      ? this.askOwn(asking, nearest, route, input)
      : this.askOthers(asking, nearest, route, input);
  }

  /** A question about other repositories does not fail because the checkout's own cannot be read. */
  private findNearest(finder: BaselineFinder, repo: string, isNeeded: boolean): Promise<Baseline | undefined> {
    this.nearest ??= finder.find(this.plain, repo);
    return this.nearest.catch((error) =>
      isNeeded || !(error instanceof ScipfedError) ? Promise.reject(error) : undefined,
    );
  }

  /** Puts a question about the checkout's own repository to the baseline. */
  private async askOwn(asking: Asking, nearest: Baseline, route: string, input: Fields): Promise<Envelope<Fields>> {
    const baseline = await this.baselineAt(nearest, input.seq as number | undefined);
    if (!baseline) return asking.get(route, input);
    this.used = baseline;
    const asked = await inSnapshotTerms(asking, baseline, { ...input, seq: baseline.snapshot.sync_seq });
    try {
      if (route === "/v1/source") return await withPresentText(asking, baseline, asked);
      const reply = await this.inCheckoutTerms(asking, nearest, baseline, await asking.get(route, asked), asked.repo);
      const file = reply.data.file as ApiFile | undefined;
      if (file?.path !== undefined && asked.path !== input.path) {
        const path = cleanPath(input.path as string);
        Object.assign(file, { path, basename: basenameOf(path) });
      }
      return reply;
    } catch (error) {
      // The default branch may have gained the symbol since the checkout left it.
      const head = nearest.defaultHead?.sync_seq;
      const mayBeNewer =
        input.path === undefined && input.seq === undefined && head !== undefined && head !== asked.seq;
      if (!mayBeNewer || !hasCode(error, "symbol_not_found")) throw error;
      return this.askOwn(asking, nearest, route, { ...input, seq: head });
    }
  }

  /** A question that starts elsewhere may still have results in the checkout's repository. */
  private async askOthers(asking: Asking, nearest: Baseline, route: string, input: Fields): Promise<Envelope<Fields>> {
    const { get } = asking;
    const { snapshot, defaultHead } = nearest;
    if (snapshot.sync_seq !== defaultHead?.sync_seq && input.seq === undefined) {
      const names = route === "/v1/names" && input.repo === undefined && (await namesWithBaseline(get, nearest, input));
      if (names) return this.inCheckoutTerms(asking, nearest, nearest, names, undefined);
      const isById = usesRoutes.has(route) && input.symbol !== undefined && input.path === undefined;
      const started = isById && (await startedFromBaseline(get, nearest, input));
      if (started) return this.inCheckoutTerms(asking, nearest, nearest, await get(route, started), started.repo);
    }
    const reply = await get(route, input);
    const read = defaultHead && (await this.baselineAt(nearest, defaultHead.sync_seq));
    return read ? this.inCheckoutTerms(asking, nearest, read, reply, input.repo) : reply;
  }

  /** Moves a reply's positions into the checkout. They lie in the snapshot `read`, unless they name another. */
  private async inCheckoutTerms(
    asking: Asking,
    nearest: Baseline,
    read: Baseline,
    reply: Envelope<Fields>,
    repo: unknown,
  ): Promise<Envelope<Fields>> {
    const positions = [...positionsIn(reply.data, nearest.repo, { repo })];
    const omitted: Omitted[] = [];
    for (const seq of new Set(positions.map((position) => position.seq))) {
      const group = positions.filter((position) => position.seq === seq);
      const from = seq === undefined ? read : await this.baselineAt(nearest, seq);
      omitted.push(...(await moveToCheckout({ ...asking, client: this.plain }, nearest, from, group)));
    }
    if (positions.length > 0) this.used = read.mapping.isComparable ? read : nearest;
    if (omitted.length === 0) return reply;
    this.omitted.push(...omitted);
    const gap = { reason: "changed_in_checkout", repo_id: nearest.repo, references: omitted.length };
    return { ...reply, meta: { ...reply.meta, gaps: [...(reply.meta.gaps ?? []), gap] } };
  }

  /** The checkout compared with any retained snapshot. */
  private async baselineAt(nearest: Baseline, seq = nearest.snapshot.sync_seq): Promise<Baseline | undefined> {
    if (seq === nearest.snapshot.sync_seq) return nearest;
    const compare = async (snapshot: ApiSnapshot, finder: BaselineFinder): Promise<Baseline> => ({
      ...nearest,
      snapshot,
      whyNoAncestor: undefined,
      mapping: await finder.checkout.mappingTo(snapshot),
    });
    const { finder } = this.surroundings;
    const snapshot = nearest.snapshots.find(({ sync_seq }) => sync_seq === seq);
    if (finder && snapshot && !this.others.has(seq)) this.others.set(seq, compare(snapshot, finder));
    return this.others.get(seq);
  }
}

import {
  aboutMissingCommit,
  type Baseline,
  type BaselineFinder,
  describeBaseline,
  nameOfSnapshot,
} from "@scipfed/checkout";
import type { ApiSnapshot, Client, Data } from "@scipfed/client";
import { counted } from "@scipfed/client/navigation";
import pLimit from "p-limit";
import { type Location, MessageType, type Range } from "vscode-languageserver";
import { askedInCheckout, shownInCheckout } from "./checkout-file.ts";
import { Checkouts } from "./checkouts.ts";
import { askedCopy, shownCopy } from "./copies/copy-file.ts";
import { download, revisionOf } from "./copies/download.ts";
import { describeFailure, describeOutage, NoAnswer, NoSnapshot } from "./messages.ts";
import type { AskedFile, Origin, ShownFile, Site } from "./sites.ts";
import { localPathOf, pathFrom, type Session, topAbove } from "./workspace.ts";

type Snapshot = Data<"GET", "/index/repos/{repo}/meta">;

const downloadsAtOnce = 8;

/** Finds, for one request, where the editor's files are on the server and where the server's results are to be shown. */
export class Places {
  readonly checkouts: Checkouts;
  private readonly session: Session;
  private readonly client: Client;
  private readonly remark: (text: string) => void;
  private readonly known = new Map<string, Promise<unknown>>();
  private readonly inTurn = pLimit(downloadsAtOnce);
  private changedResults = 0;
  private readonly failures: string[] = [];

  constructor(session: Session, client: Client, remark: (text: string) => void) {
    this.session = session;
    this.client = client;
    this.remark = remark;
    this.checkouts = new Checkouts(session, client);
  }

  /** Throws `NoAnswer` if no snapshot has the file. */
  async asked(uri: string): Promise<AskedFile> {
    const { workspace, cache, encoding } = this.session;
    const path = localPathOf(uri);
    if (path && cache.holds(path.real)) {
      const copy = cache.at(path.real);
      if (!copy) throw new NoAnswer("This copy has been changed, or has left the cache. Jump to it again.");
      return askedCopy(this.client, copy, workspace.documents.get(uri)?.text, encoding);
    }
    const top = path && topAbove(path.real);
    const finder = top === undefined ? undefined : await workspace.finderAt(top);
    if (!path || top === undefined || !finder) throw new NoAnswer("This file is not in a git checkout.");
    workspace.focus(path, top);
    const file = { checkout: finder.checkout, path: pathFrom(top, path.real), uri };
    return askedInCheckout(this.client, file, await this.announcedBaseline(finder), encoding);
  }

  /** Does ahead of time what the first question about a file would wait for: git's work, and the list of uploads. */
  async prepare(uri: string): Promise<void> {
    const { workspace, cache } = this.session;
    const { real, top } = workspace.documents.get(uri) ?? {};
    if (real === undefined || top === undefined || cache.holds(real)) return;
    const baseline = await (await workspace.finderAt(top))?.find(this.client, (await this.checkouts.repoAt(top)) ?? "");
    await baseline?.mapping.toSnapshot({ path: pathFrom(top, real), line: 1 }, { editor: "utf-16" });
  }

  async locate(site: Site, origin?: Origin): Promise<Location | undefined> {
    const { file, ranges: [range] = [] } = (await this.locateTogether([site], origin)) ?? {};
    return file && range && { uri: file.uri, range };
  }

  /**
   * Shows sites of one file in the user's checkout of its repository, or else in a copy. In the checkout that the
   * question came from, a site whose text has changed is left out. Elsewhere it sends them all to the copy.
   */
  async locateTogether(
    sites: [Site, ...Site[]],
    origin?: Origin,
    wantedUri?: string,
  ): Promise<{ file: ShownFile; ranges: Range[] } | undefined> {
    const [site] = sites;
    const rangesIn = async (file: ShownFile): Promise<Range[]> =>
      (await Promise.all(sites.map((each) => file.rangeOf(each)))).filter((range) => range !== undefined);
    try {
      const seq = await this.seqOf(site, origin);
      const home = origin?.home?.repo === site.repo ? origin.home.top : undefined;
      const top = home ?? (await this.checkouts.topOf(site.repo));
      // Where paths are hidden, no file of a checkout can be told to be the site's.
      const own = top === undefined || site.file !== site.shownPath ? undefined : await this.inCheckout(top, site, seq);
      if (own === "deleted" && home !== undefined) {
        this.changedResults += sites.length;
        return undefined;
      }
      if (own && own !== "deleted" && (wantedUri ?? own.uri) === own.uri) {
        const ranges = await rangesIn(own);
        if (home !== undefined || ranges.length === sites.length) {
          this.changedResults += sites.length - ranges.length;
          return { file: own, ranges };
        }
      }
      const copy = await this.copyOf(site, seq);
      return { file: copy, ranges: await rangesIn(copy) };
    } catch (error) {
      if (describeOutage(error) || (error as Error).name === "AbortError") throw error;
      this.failures.push(`${site.repo} ${site.shownPath}: ${describeFailure(error)}`);
      return undefined;
    }
  }

  async seqOf({ repo, seq }: Site, origin: Origin | undefined): Promise<number> {
    return seq ?? (repo === origin?.repo ? origin.seq : (await this.snapshotOf(repo, undefined)).sync_seq);
  }

  /** Says what could not be shown. Call it when the answer is complete. */
  remarkOnLosses(): void {
    const { changedResults, failures } = this;
    if (changedResults > 0) {
      this.remark(`Left out: ${counted(changedResults, "result")} in text that has changed since the snapshot.`);
    }
    if (failures.length > 0) this.remark(`Could not show ${counted(failures.length, "result")}. ${failures[0]}`);
  }

  private once<Value>(key: unknown[], find: () => Promise<Value>): Promise<Value> {
    const found = this.known.get(JSON.stringify(key)) ?? find();
    this.known.set(JSON.stringify(key), found);
    return found as Promise<Value>;
  }

  /** The snapshot that answers for a checkout. The user is told of it whenever it or HEAD changes. */
  private async announcedBaseline(finder: BaselineFinder): Promise<Baseline> {
    const { top } = finder.checkout;
    const repo = (await this.checkouts.repoAt(top)) ?? "";
    const baseline = await finder.find(this.client, repo);
    if (!baseline) {
      throw new NoSnapshot(
        `The server has no upload of ${repo} that this token may read. Run scipfed index in ${top}, or give its id in the setting checkouts.`,
      );
    }
    if (!baseline.mapping.isComparable) {
      throw new NoSnapshot(
        `${top} lacks the commit of ${nameOfSnapshot(baseline)}, so positions cannot be mapped. ${aboutMissingCommit(baseline)}`,
      );
    }
    const { messages } = this.session;
    const { head } = await finder.checkout.state();
    if (messages.enters(`snapshot ${top}`, `${nameOfSnapshot(baseline)} ${head}`)) {
      messages.show(describeBaseline(baseline, await baseline.mapping.distance()), MessageType.Info);
    } else messages.log(`Answered from ${nameOfSnapshot(baseline)}.`);
    return baseline;
  }

  private snapshotOf(repo: string, seq: number | undefined): Promise<Snapshot> {
    return this.once(["snapshot", repo, seq], async () => {
      const { data } = await this.client.get("/index/repos/{repo}/meta", { repo, seq });
      this.known.set(JSON.stringify(["snapshot", repo, data.sync_seq]), Promise.resolve(data));
      return data;
    });
  }

  /** Nothing if the checkout lacks the snapshot's commit, or never had the file, as when it is generated or sparse. */
  private inCheckout(top: string, { repo, file }: Site, seq: number): Promise<ShownFile | "deleted" | undefined> {
    return this.once(["file", top, repo, seq, file], async () => {
      const { workspace, encoding } = this.session;
      const finder = await workspace.finderAt(top).catch(() => undefined);
      const mapping = await this.once(["mapping", top, repo, seq], async () => {
        const listed = async (): Promise<ApiSnapshot | undefined> =>
          (await finder?.find(this.client, repo))?.snapshots.find(({ sync_seq }) => sync_seq === seq);
        let snapshot = await listed();
        if (!snapshot) {
          finder?.forget();
          snapshot = await listed();
        }
        return snapshot && finder?.checkout.mappingTo(snapshot);
      });
      if (!finder || !mapping) return undefined;
      const mapped = await mapping.toCheckout({ path: file, line: 1 }, { editor: "utf-16" });
      if (mapped.lost === "deleted") return "deleted";
      if (mapped.lost && mapped.lost !== "changed") return undefined;
      const path = mapped.lost ? mapped.path : mapped.place.path;
      if (!path || finder.checkout.textOf(path) === undefined) return undefined;
      return shownInCheckout({ checkout: finder.checkout, path, uri: workspace.uriOf(top, path) }, mapping, encoding);
    });
  }

  private copyOf({ repo, file, shownPath }: Site, seq: number): Promise<ShownFile> {
    return this.once(["copy", repo, seq, file], async () => {
      const { cache, encoding, messages } = this.session;
      const snapshot = await this.snapshotOf(repo, seq);
      const [commit, revision] = [snapshot.commit, revisionOf(snapshot)];
      const provenance = { server: this.client.url, repo, seq, commit, file, shownPath };
      let copy = cache.find(provenance);
      if (copy?.revision !== revision) {
        copy = cache.write(provenance, { ...(await this.inTurn(() => download(this.client, provenance))), revision });
      }
      if (copy.anchors) {
        messages.once(`The server gives no source of ${repo}, so its files open as outlines.`, MessageType.Info);
      }
      return shownCopy(copy, encoding);
    });
  }
}

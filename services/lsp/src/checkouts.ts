import { knownRepoId } from "@scipfed/checkout";
import type { Client } from "@scipfed/client";
import { localFolder, type Session, topAbove } from "./workspace.ts";

/** Finds, for one request, which of the user's checkouts is of which repository. A checkout is known by its top folder. */
export class Checkouts {
  private readonly session: Session;
  private readonly client: Client;
  private readonly repos = new Map<string, Promise<string | undefined>>();
  private readonly tops = new Map<string, Promise<string | undefined>>();

  constructor(session: Session, client: Client) {
    this.session = session;
    this.client = client;
  }

  repoAt(top: string): Promise<string | undefined> {
    const repo = this.repos.get(top) ?? this.findRepo(top);
    this.repos.set(top, repo);
    return repo;
  }

  /** The user's checkout of a repository: the configured one, or else one that the editor has open. */
  topOf(repo: string): Promise<string | undefined> {
    const top = this.tops.get(repo) ?? this.findTop(repo);
    this.tops.set(repo, top);
    return top;
  }

  /** The repositories of the editor's folders and open files. One that cannot be told is undefined. */
  workspaceRepos(): Promise<(string | undefined)[]> {
    return Promise.all(this.workspaceTops().map((top) => this.repoAt(top).catch(() => undefined)));
  }

  private async findRepo(top: string): Promise<string | undefined> {
    const { settings, workspace, namedRepo } = this.session;
    const configured = [...settings.checkouts].find(([, folder]) => localFolder(folder)?.real === top);
    if (configured) return configured[0];
    if (namedRepo && top === topAbove(workspace.folders[0]?.real ?? process.cwd())) return namedRepo;
    const state = await (await workspace.finderAt(top))?.checkout.state();
    return state && knownRepoId(this.client, state);
  }

  private async findTop(repo: string): Promise<string | undefined> {
    const tops = this.workspaceTops();
    return this.configuredTop(repo) ?? tops[(await this.workspaceRepos()).indexOf(repo)];
  }

  private workspaceTops(): string[] {
    const { folders, documents } = this.session.workspace;
    const open = [...documents.values()].filter(({ real }) => !this.session.cache.holds(real));
    const tops = [...folders.map(({ real }) => topAbove(real)), ...open.map(({ top }) => top)];
    return [...new Set(tops.filter((top) => top !== undefined))];
  }

  private configuredTop(repo: string): string | undefined {
    const { settings, workspace, messages } = this.session;
    const given = settings.checkouts.get(repo);
    const folder = given === undefined ? undefined : localFolder(given);
    const top = folder && topAbove(folder.real);
    if (folder && top === folder.real) {
      workspace.learnSpelling(folder, top);
      return top;
    }
    if (folder) messages.once(`${given}, the checkout of ${repo}, is not the top of a git checkout.`);
    return undefined;
  }
}

/* The addresses of pages. Ids and paths go in the query, where no proxy or browser normalises them. */

/** The server's URL, with any path prefix that a proxy adds. Every script is in its /assets, which gives it away. */
export const serverUrl: string = import.meta.url.replace(/\/[^/]*\/[^/]*$/, "");

/** Such as `/scipfed`, or empty at the root of an origin. */
export const pathPrefix: string = new URL(serverUrl).pathname.replace(/\/$/, "");

type Values = Record<string, string | number | undefined>;

/** The address of a page or file of this server. Every link is made by it, so that none loses the prefix. */
export function href(page: string, values: Values = {}): string {
  const given = Object.entries(values).filter(([, value]) => value !== undefined && value !== "");
  const query = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return pathPrefix + (given.length > 0 ? `${page}?${query.toString().replaceAll("%2F", "/")}` : page);
}

/** A repository at one snapshot; without `seq`, at the head of its default branch. */
export interface SnapshotAddress {
  repo: string;
  seq?: number | undefined;
}

/** The repository that a result lies in, with its snapshot and its server where the reply names them. */
export interface Holder {
  repo_id: string;
  sync_seq?: number | undefined;
  server?: string | undefined;
}

/** Where a result's repository and files are opened, given the snapshot that was asked. The server finds a remote's. */
export function snapshotOf({ repo_id, sync_seq }: Holder, asked?: SnapshotAddress): SnapshotAddress {
  return { repo: repo_id, seq: sync_seq ?? (repo_id === asked?.repo ? asked.seq : undefined) };
}

/** `key` names a file in queries and `label` shows it. They differ where paths are hidden. */
export interface FileName {
  key: string;
  label: string;
}

/** A file at one snapshot. */
export interface FileAddress {
  snapshot: SnapshotAddress;
  file: FileName;
}

export function fileName(label: string, fileId: string | undefined): FileName {
  return { key: fileId ?? label, label };
}

export function fileOf(symbol: { file_path?: string; file_basename?: string; file_id?: string }): FileName | undefined {
  const label = symbol.file_path ?? symbol.file_basename;
  return label === undefined ? undefined : fileName(label, symbol.file_id);
}

export function isLocal(symbolId: string): boolean {
  return symbolId.startsWith("local ");
}

export function repoHref({ repo, seq }: SnapshotAddress, tab?: string): string {
  return href("/repo", { repo, seq, tab });
}

export function fileHref({ repo, seq }: SnapshotAddress, file: FileName, line?: number): string {
  return href("/file", { repo, seq, path: file.key, line });
}

/** A local symbol means something only together with its file. */
export function symbolHref({ repo, seq }: SnapshotAddress, id: string, file?: FileName): string {
  return href("/symbol", { repo, seq, id, path: isLocal(id) ? file?.key : undefined });
}

/** A number from the address, which anyone may have mistyped. */
export function wholeNumber(text: string | undefined): number | undefined {
  return text !== undefined && /^\d{1,9}$/.test(text) ? Number(text) : undefined;
}

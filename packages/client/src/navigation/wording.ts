import type { ApiSymbol, Meta } from "@scipfed/protocol";

/** Control characters, line separators, and the marks that reorder text on a screen. */
export const unprintable: RegExp = /[\p{Cc}\p{Zl}\p{Zp}\u202a-\u202e\u2066-\u2069]/gu;

/** Makes untrusted text safe to show as part of one line. */
export function printable(text: string): string {
  return text.replace(unprintable, (character) => (character === "\t" ? character : "\ufffd"));
}

/** Code or prose on one line of at most `length` characters. */
export function abridge(text: string, length: number): string {
  const line = text.replace(/\s+/g, " ").trim();
  return line.length > length ? `${line.slice(0, length - 1).toWellFormed()}…` : line;
}

export function counted(count: number, singular: string, plural = `${singular}s`): string {
  return `${count} ${count === 1 ? singular : plural}`;
}

export interface Place {
  repo: string;
  /** Only the base name where the repository hides paths. */
  path: string;
  /** Where paths are hidden, what stands for this one in queries. */
  fileId?: string;
  line: number;
  col: number;
}

export function placeOf(repo: string, { file_path, file_basename, file_id, line = 1, column = 1 }: ApiSymbol): Place {
  return { repo, path: file_path ?? file_basename ?? "-", fileId: file_id, line, col: column };
}

export function qualifiedName({ name, container, kind }: ApiSymbol): string {
  const isMember = /^(method|constructor|property|field|event|enummember|parameter|typeparameter)$/.test(kind);
  return container && isMember ? `${container}.${name}` : name;
}

/** One sentence for each source that did not answer. */
export function missingSources({ incomplete = [] }: Pick<Meta, "incomplete">): string[] {
  return incomplete.map(({ server, reason }) => `Incomplete: ${server} did not answer (${reason}).`);
}

export const tooManyNamesakes =
  "More symbols may have that name than could be listed: qualify it, or name a repository.";

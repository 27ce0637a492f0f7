import type { Client } from "../client.ts";
import { hasCode, ScipfedError } from "../error.ts";
import type { Data, Input, Reply } from "../operations.ts";
import type { RequestOptions } from "../options.ts";
import { abridge, counted, type Place } from "./wording.ts";

/** A repository's references into one version of one package. */
export type Link = Data<"GET", "/v1/links">["packages"][number];

/** Throws `server_too_old` where the server lacks the route. */
export async function readLinks(
  client: Client,
  query: Input<"GET", "/v1/links">,
  options?: RequestOptions,
): Promise<Reply<"GET", "/v1/links">> {
  try {
    return await client.get("/v1/links", query, options);
  } catch (error) {
    if (!hasCode(error, "not_found")) throw error;
    const message = "This server is too old to report link health. Upgrade it";
    throw new ScipfedError("server_too_old", message, { status: error.status, cause: error });
  }
}

/**
 * `broken` links are what makes answers incomplete. Those that nobody provides, such as the standard library, are
 * expected, and usually far more.
 */
export function groupLinks(links: readonly Link[]): Record<"broken" | "whole" | "unprovided", Link[]> {
  const unprovided = links.filter(({ cause }) => cause === "no_provider");
  const provided = links.filter(({ cause }) => cause !== "no_provider");
  const isWhole = ({ cause, resolved, references }: Link): boolean => cause === undefined && resolved >= references;
  return { broken: provided.filter((link) => !isWhole(link)), whole: provided.filter(isWhole), unprovided };
}

export function linkName({ package: name = "(hidden package)", version }: Link): string {
  return abridge(version ? `${name} ${version}` : name, 120);
}

/** Such as `111 of 120 references resolve, 2 of them ambiguously`. */
export function linkCounts({ references, resolved, ambiguous }: Link): string {
  const counts = `${resolved} of ${counted(references, "reference")} ${resolved === 1 ? "resolves" : "resolve"}`;
  return ambiguous > 0 ? `${counts}, ${ambiguous} of them ambiguously` : counts;
}

/** A line with the counts, and indented lines with the cause and the remedy. */
export function describeLink(link: Link): string[] {
  const { providers, cause, explanation = cause, remedy } = link;
  const origin = providers.length > 0 ? `, from ${abridge(providers.join(" and "), 200)}` : "";
  return [
    `${linkName(link)}${origin}: ${linkCounts(link)}.`,
    ...(explanation ? [`  Likely cause: ${explanation}`] : []),
    ...(remedy ? [`  Remedy: ${remedy}`] : []),
  ];
}

/** Where some of the unresolved names are first used. The server gives no column. */
export function linkExamples(repo: string, { examples }: Link): (Place & { text: string })[] {
  return examples.map(({ name, references, path, file_id, line }) => {
    const text = `${abridge(name, 200)}, ${counted(references, "unresolved reference")}`;
    return { repo, path, fileId: file_id, line, col: 1, text };
  });
}

const mostNamed = 8;

/** One line for all the packages that nobody provides. None if there are none. */
export function summariseUnprovided(links: readonly Link[]): string[] {
  if (links.length === 0) return [];
  const total = counted(
    links.reduce((sum, { references }) => sum + references, 0),
    "reference",
  );
  const names = [...new Set(links.flatMap((link) => link.package ?? []))];
  const named = names.slice(0, mostNamed).map((name) => abridge(name, 60));
  const list = named.length > 0 ? `: ${named.join(", ")}${names.length > mostNamed ? ", …" : ""}` : "";
  return [`No repository that you can read provides ${counted(links.length, "package")} (${total})${list}`];
}

import type { Data } from "@scipfed/client";
import type { Drawing, GraphNode } from "../graph/drawing.ts";
import { groupBy } from "../group-by.ts";
import { repoHref } from "../links.ts";
import { count, number } from "../wording.ts";

export type Dependency = NonNullable<Data<"GET", "/v1/dependencies">["edges"]>[number];

/** More than this cannot be read as a picture. */
const maxArrows = 60;

export function isOffHead({ version, head_version }: Dependency): boolean {
  return version !== undefined && head_version !== undefined && version !== head_version;
}

/** One arrow for each pair of repositories, whatever the number of packages between them; the heaviest, if many. */
export function drawDependencies(dependencies: Dependency[], centre?: string): Drawing & { leftOut: number } {
  const pairs = groupBy(dependencies, ({ from, to }) => `${from} ${to}`)
    .map((group) => ({ group, weight: group.reduce((sum, { references }) => sum + references, 0) }))
    .sort((a, b) => b.weight - a.weight);
  const edges = pairs.slice(0, maxArrows).map(({ group, weight }) => {
    const [{ from, to }] = group;
    const lost = group.reduce((sum, { references, resolved = references }) => sum + references - resolved, 0);
    const label = `${lost > 0 ? `${number(weight - lost)} of ` : ""}${count(weight, "reference")}`;
    return { from, to, label, dashed: group.some(isOffHead) };
  });
  const nodes = [...new Set(edges.flatMap(({ from, to }) => [from, to]))].map((id): GraphNode => {
    const cut = id.lastIndexOf("/");
    const names = { id, label: id.slice(cut + 1), detail: cut > 0 ? id.slice(0, cut) : undefined };
    return id === centre ? { ...names, look: "centre" } : { ...names, href: repoHref({ repo: id }, "dependencies") };
  });
  return { nodes, edges, leftOut: pairs.length - edges.length };
}

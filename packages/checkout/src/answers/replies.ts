import type { Client } from "@scipfed/client";
import type { ApiFile, Envelope } from "@scipfed/protocol";
import { cleanPath } from "@scipfed/scip/paths";
import type { Baseline } from "../baseline.ts";
import type { Loss, Mapped } from "../mapping.ts";
import type { Units } from "../text-map.ts";
import { definitionsInBaseline } from "./nearer-symbols.ts";
import { encodingOf, type Fields, type ReplyPosition } from "./reply-positions.ts";
import type { Omitted } from "./report.ts";
import type { Asking } from "./requests.ts";

const unitsOf = ({ editor }: Asking, { fields }: ReplyPosition): Units => ({
  editor,
  snapshot: encodingOf(fields.position_encoding),
});

/** Leaves positions on their lines, and converts the columns that the server could not. */
export async function convertColumns(asking: Asking, positions: readonly ReplyPosition[]): Promise<void> {
  for (const position of positions) {
    position.moveTo(await asking.files.convert("toCheckout", position.place, unitsOf(asking, position)), asking.editor);
  }
}

/** Symbols of a snapshot whose commit the checkout lacks are found again in one whose commit it has. */
async function byWayOfNearest(
  asking: Asking & { client: Client },
  nearest: Baseline,
  positions: readonly ReplyPosition[],
): Promise<Mapped[]> {
  const ids = positions.flatMap(({ kind, fields }) => (kind === "symbol" ? [fields.id as string] : []));
  const definitions = await definitionsInBaseline(asking.client, nearest, ids, asking.editor);
  const mapOne = async ({ fields }: ReplyPosition): Promise<Mapped> => {
    const { file_path: path, line, column: col, position_encoding } = definitions.get(fields.id as string) ?? {};
    if (path === undefined || line === undefined) return { lost: "unknown" };
    return nearest.mapping.toCheckout(
      { path, line, col },
      { editor: asking.editor, snapshot: encodingOf(position_encoding) },
    );
  };
  return Promise.all(positions.map(mapOne));
}

/** Nothing if the text has line ends that only some indexers count. */
function linesOf(text: string | undefined): string[] | undefined {
  return text === undefined || /\r(?!\n)|[\u2028\u2029]/.test(text)
    ? undefined
    : text.replace(/^\ufeff/, "").split(/\r?\n/);
}

/** The server cuts a `source_line` at this length too. */
const longestSourceLine = 500;

/**
 * Moves positions that were read from one snapshot to where they are now. A symbol or a file whose text has changed
 * stays in the reply without a position. A use is nothing but a position, so it is taken out, and returned.
 */
export async function moveToCheckout(
  asking: Asking & { client: Client },
  nearest: Baseline,
  from: Baseline | undefined,
  positions: readonly ReplyPosition[],
): Promise<Omitted[]> {
  const mapping = from?.mapping.isComparable ? from.mapping : undefined;
  if (!mapping && !nearest.mapping.isComparable) return convertColumns(asking, positions).then(() => []);
  const results = await (mapping
    ? Promise.all(positions.map((position) => mapping.toCheckout(position.place, unitsOf(asking, position))))
    : byWayOfNearest(asking, nearest, positions));

  const omitted: Omitted[] = [];
  function lose(position: ReplyPosition, reason: Loss, path: string | undefined): void {
    const { kind, list, fields, place } = position;
    if (kind !== "use" || !list) {
      position.unplace(reason, path);
      return;
    }
    list.splice(list.indexOf(fields), 1);
    omitted.push({ path: path ?? place.path, snapshot_line: place.line, reason });
  }
  const linesByPath = new Map<string, string[] | undefined>();
  for (const [at, position] of positions.entries()) {
    const result = results[at] as Mapped;
    if (result.lost === "uncommitted") await convertColumns(asking, [position]);
    else if (result.lost) lose(position, result.lost, result.path);
    else {
      const { path, line } = result.place;
      position.moveTo(result.place, asking.editor);
      if (position.fields.source_line === undefined) continue;
      if (!linesByPath.has(path)) linesByPath.set(path, linesOf(asking.files.textOf(path)));
      const present = linesByPath.get(path)?.[line - 1];
      if (present !== undefined) position.fields.source_line = present.slice(0, longestSourceLine).toWellFormed();
    }
  }
  return omitted;
}

/**
 * `/v1/source` with the lines that the file has now, so that they are numbered as every other position is. The server
 * still decides whether the caller may read the file's text.
 */
export async function withPresentText(
  { get, files }: Asking,
  { mapping }: Baseline,
  asked: Fields,
): Promise<Envelope<Fields>> {
  const then = cleanPath(String(asked.path));
  const [path, old] = await Promise.all([mapping.pathInCheckout(then), mapping.textInSnapshot(then)]);
  const text = path === undefined || old === undefined ? undefined : files.textOf(path);
  if (text === undefined || text === old) return get("/v1/source", asked);
  const { data, meta } = await get("/v1/source", { ...asked, from_line: 1, to_line: 1 });
  const lines = text.replace(/^\ufeff|\r?\n$/g, "").split(/\r?\n/);
  const from_line = Number(asked.from_line ?? 1);
  const to_line = Math.min(Number(asked.to_line ?? lines.length), lines.length);
  const shown = lines.slice(from_line - 1, to_line).map((line) => `${line}\n`);
  const file = { ...(data.file as ApiFile), path };
  return { data: { file, text: shown.join(""), from_line, to_line, line_count: lines.length, occurrences: [] }, meta };
}

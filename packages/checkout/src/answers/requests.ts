import { hasCode, ScipfedError } from "@scipfed/client";
import type { Get } from "@scipfed/client/navigation";
import type { ApiFile, ApiSymbol, PositionEncodingName } from "@scipfed/protocol";
import { cleanPath } from "@scipfed/scip/paths";
import type { Baseline } from "../baseline.ts";
import type { Loss, Place } from "../mapping.ts";
import type { Units } from "../text-map.ts";
import { aboutMissingCommit, lossReasons, nameOfSnapshot } from "../wording.ts";
import { isPlain } from "../working-files.ts";
import { encodingOf, type Fields } from "./reply-positions.ts";
import type { UnmovedFiles } from "./unmoved-files.ts";

/** What it takes to put a request about the checkout's repository in a snapshot's terms. */
export interface Asking {
  get: Get;
  files: UnmovedFiles;
  editor: PositionEncodingName;
}

function placeIn({ path, line, col }: Fields): Place | undefined {
  const isPlace = typeof path === "string" && typeof line === "number" && typeof col === "number";
  return isPlace && line >= 1 && col >= 1 ? { path: cleanPath(path), line, col } : undefined;
}

function outlineQuery({ repo, branch, commit, seq, position_encoding }: Fields, path: unknown): Fields {
  return { repo, branch, commit, seq, position_encoding, path };
}

/** A server converts columns only where it has the source. Where the units may differ, it is asked which it takes. */
async function unitsFor(
  { get, editor }: Asking,
  input: Fields,
  path: string,
  texts: (string | undefined)[],
): Promise<Units> {
  if (texts.every((text) => text === undefined || isPlain(text))) return { editor };
  const { data } = await get("/v1/outline", { ...outlineQuery(input, path), limit: 1 });
  return { editor, snapshot: encodingOf((data.file as ApiFile).position_encoding) };
}

/** For a position that is the snapshot's already, but whose column may need converting. */
export async function withConvertedColumn(asking: Asking, input: Fields): Promise<Fields> {
  const place = placeIn(input);
  if (!place) return input;
  const units = await unitsFor(asking, input, place.path, [asking.files.textOf(place.path)]);
  return { ...input, col: (await asking.files.convert("toSnapshot", place, units)).col };
}

function refusal(baseline: Baseline, { path, line, col }: Place, reason: string): ScipfedError {
  const advice = "Give a name or another position, or upload a newer index";
  const message = `${path}:${line}:${col} ${reason}, so ${nameOfSnapshot(baseline)} has no answer for it. ${advice}`;
  return new ScipfedError("position_not_found", message);
}

const isPastEnd = (text: string | undefined, { line }: Place): boolean =>
  text !== undefined && line > text.split(/\r\n?|\n/).length;

/** Whether the snapshot's definitions still stand on their lines. It is all that can be checked without the old text. */
async function looksUnmoved({ get, files }: Asking, input: Fields, path: string): Promise<boolean> {
  const text = files.textOf(path);
  if (text === undefined) return true;
  const lines = text.split("\n");
  const { data } = await get("/v1/outline", outlineQuery(input, input.path));
  // Some symbols, such as a file's module or a constructor, have a name that the source does not spell.
  return (data.symbols as ApiSymbol[]).every(
    ({ name, kind, line }) =>
      line === undefined ||
      /^(module|namespace|package|file|constructor)$/.test(kind) ||
      !text.includes(name) ||
      lines[line - 1]?.includes(name),
  );
}

/** For a file that git cannot compare: a generated one, or any if the checkout lacks the snapshot's commit. */
async function withUnmovedPosition(
  asking: Asking,
  baseline: Baseline,
  input: Fields,
  place: Place,
  loss: Loss,
): Promise<Fields> {
  const isUnmoved = await looksUnmoved(asking, input, place.path).catch((error) => {
    throw hasCode(error, "file_not_found") ? refusal(baseline, place, "is in a file that is not indexed") : error;
  });
  if (isUnmoved) return withConvertedColumn(asking, input);
  const why = baseline.mapping.isComparable ? baseline.whyNoAncestor : aboutMissingCommit(baseline);
  const aside = why ? ` (${why.replace(/\.$/, "")})` : "";
  throw refusal(baseline, place, `${lossReasons[loss]}, and whose definitions have moved${aside}`);
}

/** Turns the paths and the position of a request into the snapshot's. Throws for a position in changed text. */
export async function inSnapshotTerms(asking: Asking, baseline: Baseline, input: Fields): Promise<Fields> {
  const { mapping } = baseline;
  const pathThen = async (path: unknown): Promise<unknown> =>
    (typeof path === "string" && (await mapping.pathInSnapshot(cleanPath(path)))) || path;
  const place = placeIn(input);
  if (!place) {
    const { path, file, lines } = input;
    // Files that come with `lines` are the snapshot's already.
    const files = lines ? file : await (Array.isArray(file) ? Promise.all(file.map(pathThen)) : pathThen(file));
    return { ...input, path: await pathThen(path), file: files };
  }
  const path = await mapping.pathInSnapshot(place.path);
  const texts = path === undefined ? [] : [await mapping.textInSnapshot(path)];
  const { place: found, lost } = await mapping.toSnapshot(
    place,
    await unitsFor(asking, input, path ?? place.path, texts),
  );
  if (found) return { ...input, path: found.path, line: found.line, col: found.col };
  if (lost === "changed" && isPastEnd(asking.files.textOf(place.path), place)) {
    throw new ScipfedError("position_not_found", `${place.path} has no line ${place.line}`);
  }
  if (lost === "changed" || lost === "deleted") throw refusal(baseline, place, lossReasons[lost]);
  return withUnmovedPosition(asking, baseline, input, place, lost);
}

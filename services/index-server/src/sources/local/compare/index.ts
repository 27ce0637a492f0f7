import type { Reply } from "@scipfed/http";
import type { Membership } from "@scipfed/store";
import { metaOf } from "../../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../../snapshots/open-file.ts";
import { walkFileRuns } from "../../../snapshots/walk-files.ts";
import type { ChangedSymbol, CompareRequest, Comparison, SymbolChange } from "../../comparison.ts";
import { handleOf, snapshotHandle } from "../handles.ts";
import type { Reading } from "../reading.ts";
import { type Change, classifyChanges } from "./classify.ts";
import { ComparedFiles } from "./compared-files.ts";
import { type Declaration, readBodies } from "./declarations.ts";
import { chooseSides, type Edits, findChangedFiles, howBodiesCompare, readEdits, type Sides } from "./sides.ts";

/* Compares two snapshots of one repository. Only the files that differ are opened. docs/diff.md has the rules. */

async function readSide(
  files: ComparedFiles,
  side: keyof Sides,
  changed: Membership[],
  edits: Edits | undefined,
): Promise<Declaration[]> {
  const { reader } = files.matcher;
  const found: Declaration[][] = [];
  for await (const run of walkFileRuns(reader, files[side], { files: changed })) {
    const reading = run.map(async (open) => {
      const declarations = await files.declarationsIn(open);
      await readBodies(reader, open, declarations, edits?.lines[side].get(open.file.path) ?? []);
      return declarations;
    });
    found.push(...(await Promise.all(reading)));
  }
  return found.flat();
}

function presentSide(declaration: Declaration | undefined): ChangedSymbol | undefined {
  if (declaration === undefined) return undefined;
  const [site] = declaration.sites;
  const range = site.open.document.enclosing.get(site.at);
  return { symbol: handleOf(site), line: site.open.siteOf(site.at).line ?? 0, endLine: range && range.endLine + 1 };
}

function present({ change, before, after, members, through, doubt, hasRivals, unexported }: Change): SymbolChange {
  const own = (before ?? after) as Declaration;
  return {
    change,
    before: presentSide(before),
    after: presentSide(after),
    symbols: [own, ...members].flatMap(({ sites }) => sites.map(handleOf)),
    members: members.length,
    through: through && handleOf(through),
    unexported: unexported && {
      entries: unexported.entries.map(handleOf),
      home: unexported.home && handleOf(unexported.home),
    },
    onlyIfUsed:
      through !== undefined ||
      (unexported !== undefined && (unexported.inDoubt || !unexported.wasPublic)) ||
      own.inTest ||
      own.isModule === true,
    hasRivals: hasRivals === true,
    doubt,
  };
}

function presentSnapshot(snapshot: OpenSnapshot): Comparison["base"] {
  const { seq, branch, commit, createdAt } = snapshot.stored;
  return { handle: snapshotHandle(snapshot), shown: { sync_seq: seq, branch, commit, indexed_at: createdAt } };
}

async function compareSides(reading: Reading, sides: Sides, request: CompareRequest): Promise<Comparison> {
  const { reader } = reading;
  const edits = readEdits(sides.base, request.files);
  const [changed, bodies] = await Promise.all([
    findChangedFiles(reader, sides, edits),
    howBodiesCompare(reader, sides, edits),
  ]);
  const files = new ComparedFiles(await reading.matcher(), sides);
  const base = await readSide(files, "base", changed.base, edits);
  const head = await readSide(files, "head", changed.head, edits);
  const changes = await classifyChanges(files, { base, head }, new Set(changed.head.map(({ path }) => path)), edits);
  return {
    base: presentSnapshot(sides.base),
    head: presentSnapshot(sides.head),
    changes: changes.map(present),
    bodies,
    signatures: sides.base.repo.view.policy.signatures ? "compared" : "not_compared",
  };
}

function comparisonBytes({ changes }: Comparison): number {
  const handles = changes.flatMap(({ symbols }) => symbols);
  return handles.reduce((sum, { id, file }) => sum + 200 + id.length + file.length, changes.length * 1000);
}

/** A comparison with fewer changes seldom has a second page, and is soon made again. */
const manyChanges = 100;

/** A long comparison is kept for its later pages, until a repository changes: base classes may be another's. */
export async function compare(reading: Reading, request: CompareRequest): Promise<Reply<Comparison>> {
  const { cache } = reading.reader;
  const sides = await chooseSides(reading, request);
  const { catalogue } = await reading.matcher();
  const { repo, stored } = sides.head;
  const asked = JSON.stringify([reading.within, request.files]);
  const key = `comparison ${catalogue.fingerprint} ${repo.id} ${repo.revision} ${sides.base.stored.seq} ${stored.seq} ${asked}`;
  const meta = metaOf(sides.head);
  // The copy's handles hold no open file.
  const keep = async (make: () => Promise<Comparison>): Promise<Comparison> =>
    cache.get(key, async () => structuredClone(await make()), comparisonBytes);
  if (request.pinned) return { data: await keep(() => compareSides(reading, sides, request)), meta };
  const data = await compareSides(reading, sides, request);
  if (data.changes.length >= manyChanges) await keep(async () => data);
  return { data, meta };
}

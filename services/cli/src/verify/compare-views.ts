import { hasCode } from "@scipfed/client";
import { EXTERNALS_PATH, type ScipDocument } from "@scipfed/scip";
import { messageOf } from "../failure.ts";
import type { IndexFile } from "../index-file.ts";
import type { View } from "./checks.ts";
import { Comparison, type Finding } from "./comparison.ts";
import { readLayout } from "./layout.ts";
import { exportedRows, listedRows, type Rows } from "./rows.ts";
import { documentsOf, exportedDocuments, listedByFile, type Subject } from "./server-side.ts";

const exportViews = ["content", "information", "occurrences"] as const;
const listViews = ["files", "symbols", "refs", "edges"] as const;

interface Verification {
  subject: Subject;
  index: IndexFile;
  /** The views to compare, with their names. */
  views: Partial<Record<View, string>>;
  /** The server has found damage, which explains a download that breaks off. */
  damaged: boolean;
}

export async function compareViews({ subject, index, views, damaged }: Verification): Promise<Map<View, Finding>> {
  const comparisons = new Map(Object.entries(views).map(([view, name]) => [view as View, new Comparison(name)]));

  /** Damage that stops the server from answering is a finding. A network that fails is not. */
  async function attempt<T>(affected: readonly View[], work: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!damaged && !hasCode(error, "damaged_index", "internal_error")) throw error;
      for (const view of affected) comparisons.get(view)?.breakOff(messageOf(error));
      return undefined;
    }
  }
  async function record(rowsOf: (document: ScipDocument) => Rows): Promise<void> {
    for await (const document of documentsOf(index, subject.part)) {
      for (const [view, rows] of Object.entries(rowsOf(document))) {
        comparisons.get(view as View)?.expect(document.path, rows);
      }
    }
  }

  const ownText = new Set<string>();
  const expectedExport = (document: ScipDocument): Rows => exportedRows(document, document.text !== "");
  await record((document) => {
    if (document.text !== "") ownText.add(document.path);
    return views.content || views.information || views.occurrences ? expectedExport(document) : {};
  });
  // Text that `--with-source` attached is not in the index, but it decides what is a call.
  const attached = new Map<string, string>();
  await attempt(exportViews, async () => {
    for await (const document of exportedDocuments(subject, subject.part)) {
      const { path, text } = document;
      if (text !== "" && !ownText.has(path)) attached.set(path, text);
      const rows = exportedRows(document, ownText.has(path));
      for (const view of exportViews) comparisons.get(view)?.receive(path, rows[view] ?? []);
    }
  });

  const layout = await attempt(listViews, () => readLayout(subject, index));
  function expectedLists(document: ScipDocument): Rows {
    const { path, text } = document;
    if (!layout || path === EXTERNALS_PATH || layout.foreign.has(path)) return {};
    return listedRows({ ...document, text: attached.get(path) ?? text }, layout.definitions);
  }
  await record(expectedLists);
  for (const view of listViews) {
    const comparison = comparisons.get(view);
    if (!comparison || !layout) continue;
    await attempt([view], async () => {
      for await (const [path, rows] of listedByFile(subject, view)) {
        if (!layout.foreign.has(path)) comparison.receive(path, rows);
      }
    });
  }

  async function expectedRowsOf(view: View, path: string): Promise<string[]> {
    for await (const document of documentsOf(index, subject.part, (other) => other === path)) {
      if (document.path === path) return { ...expectedExport(document), ...expectedLists(document) }[view] ?? [];
    }
    return [];
  }
  const findings = new Map<View, Finding>();
  for (const [view, comparison] of comparisons) {
    findings.set(view, await comparison.finish((path) => expectedRowsOf(view, path)));
  }
  return findings;
}

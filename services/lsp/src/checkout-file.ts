import { type Baseline, type Checkout, lossReasons, type Mapping, nameOfSnapshot } from "@scipfed/checkout";
import type { Client } from "@scipfed/client";
import { type PositionEncodingName, positionEncodings } from "@scipfed/protocol/plain";
import { NoAnswer } from "./messages.ts";
import { type AskedFile, offsetsOf, rangeInLine, type ShownFile, startOfLine } from "./sites.ts";
import { linesOf, offsetInLine, wordAround } from "./text.ts";

const unitOf = (name: string | undefined): PositionEncodingName | undefined =>
  positionEncodings.find((each) => each === name);

const isAscii = (text: string): boolean => !/[\u0080-\uffff]/.test(text);

/** A file of a checkout, as it is now. */
export interface CheckoutFile {
  checkout: Checkout;
  path: string;
  uri: string;
}

export function shownInCheckout(
  { checkout, path, uri }: CheckoutFile,
  mapping: Mapping,
  encoding: PositionEncodingName,
): ShownFile {
  const lines = linesOf(checkout.textOf(path) ?? "");
  return {
    uri,
    async rangeOf(site) {
      if (site.line === undefined) return startOfLine(0);
      const given = { path: site.file, line: site.line, col: site.col, endCol: site.endCol };
      const { place } = await mapping.toCheckout(given, { editor: "utf-16", snapshot: unitOf(site.encoding) });
      if (!place) return undefined;
      const text = lines[place.line - 1] ?? "";
      const offsets = offsetsOf({ ...site, col: place.col, endCol: place.endCol, encoding: "utf-16" }, text);
      return rangeInLine(place.line - 1, text, offsets, encoding);
    },
  };
}

export async function askedInCheckout(
  client: Client,
  file: CheckoutFile,
  baseline: Baseline,
  encoding: PositionEncodingName,
): Promise<AskedFile> {
  const { repo, mapping, snapshot } = baseline;
  const lost = (what: string, reason: string): NoAnswer =>
    new NoAnswer(`No answer from ${nameOfSnapshot(baseline)}: ${what} ${reason}.`);
  const path = await mapping.pathInSnapshot(file.path);
  if (path === undefined) throw lost(file.path, "is not in its commit");

  /** A server without the file's text takes columns only in its indexer's unit, which matters after wide characters. */
  async function unitOfLine(line: number): Promise<PositionEncodingName> {
    const text = (await mapping.textInSnapshot(path as string)) ?? "";
    const isPlain =
      isAscii(text) || (isAscii(linesOf(text)[line - 1] ?? "") && !(line === 1 && text.startsWith("\ufeff")));
    if (isPlain) return "utf-16";
    const { data } = await client.get("/v1/outline", { repo, seq: snapshot.sync_seq, path: path as string, limit: 1 });
    return unitOf(data.file.position_encoding) ?? "utf-16";
  }

  return {
    ...shownInCheckout(file, mapping, encoding),
    repo,
    seq: snapshot.sync_seq,
    path,
    home: { repo, top: file.checkout.top },
    async positionOf({ line, character }) {
      const text = linesOf(file.checkout.textOf(file.path) ?? "")[line] ?? "";
      // The whole word must be unchanged: the bracket after a new name would otherwise lead to the old one.
      const word = wordAround(text, offsetInLine(text, character, encoding));
      if (!word) return undefined;
      const given = { path: file.path, line: line + 1, col: word[0] + 1, endCol: word[1] + 1 };
      let mapped = await mapping.toSnapshot(given, { editor: "utf-16" });
      const unit = mapped.place && (await unitOfLine(mapped.place.line));
      if (unit && unit !== "utf-16") mapped = await mapping.toSnapshot(given, { editor: "utf-16", snapshot: unit });
      if (mapped.lost) throw lost("the cursor", lossReasons[mapped.lost]);
      return { line: mapped.place.line, col: mapped.place.col ?? 1 };
    },
  };
}

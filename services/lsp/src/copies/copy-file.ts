import { pathToFileURL } from "node:url";
import { type Client, hasCode } from "@scipfed/client";
import type { PositionEncodingName } from "@scipfed/protocol";
import { NoAnswer } from "../messages.ts";
import { type AskedFile, offsetsOf, rangeInLine, type ShownFile, startOfLine } from "../sites.ts";
import { linesOf, offsetInLine } from "../text.ts";
import type { Copy } from "./cache.ts";
import { fingerprintOf, revisionOf } from "./download.ts";

/** In an outline, what has no word of its own is shown at the start of its line. */
export function shownCopy({ path, lines, anchors }: Copy, encoding: PositionEncodingName): ShownFile {
  const anchorsAt = anchors && new Map(anchors.toReversed().map((each) => [`${each.at.line} ${each.at.col}`, each]));
  return {
    uri: pathToFileURL(path).href,
    async rangeOf(site) {
      if (site.line === undefined) return startOfLine(0);
      const anchor = anchorsAt?.get(`${site.line} ${site.col}`);
      if (anchor) return rangeInLine(anchor.line, lines[anchor.line] ?? "", [anchor.start, anchor.end], encoding);
      if (anchors && site.col !== undefined) return startOfLine(site.line - 1);
      const line = lines[site.line - 1] ?? "";
      return rangeInLine(site.line - 1, line, offsetsOf(site, line), encoding);
    },
  };
}

/**
 * A snapshot that holds the very file that was copied: its own, or else the head. The number alone proves nothing, since
 * the snapshot may have expired, the database may have been restored, or this may be another server.
 */
async function snapshotHolding(client: Client, { repo, seq: own, file, fingerprint, revision }: Copy): Promise<number> {
  for (const seq of [own, undefined]) {
    try {
      const { data, meta } = await client.get("/v1/outline", { repo, seq, path: file, limit: 1 });
      if (fingerprintOf(data.file) === fingerprint && meta.sync_seq !== undefined) return meta.sync_seq;
      // A rebuild after an upgrade may give a file a new hash in the same snapshot.
      if (seq && revisionOf((await client.get("/index/repos/{repo}/meta", { repo, seq })).data) === revision)
        return seq;
    } catch (error) {
      if (!hasCode(error, "snapshot_expired", "snapshot_not_found", "file_not_found")) throw error;
    }
  }
  throw new NoAnswer(`The server no longer has this version of ${repo}. Jump to it again for a new copy.`);
}

/** `shownText` is what the editor has for the copy, if it is open. */
export async function askedCopy(
  client: Client,
  copy: Copy,
  shownText: string | undefined,
  encoding: PositionEncodingName,
): Promise<AskedFile> {
  const { lines } = copy;
  if (shownText !== undefined && linesOf(shownText).join("\n").trimEnd() !== lines.join("\n").trimEnd()) {
    throw new NoAnswer("This read-only copy has been edited, or replaced by a newer one. Load it again from disk.");
  }
  return {
    ...shownCopy(copy, encoding),
    repo: copy.repo,
    seq: await snapshotHolding(client, copy),
    path: copy.file,
    async positionOf({ line, character }) {
      const offset = offsetInLine(lines[line] ?? "", character, encoding);
      if (!copy.anchors) return { line: line + 1, col: offset + 1 };
      return copy.anchors.find((anchor) => anchor.line === line && anchor.start <= offset && offset <= anchor.end)?.at;
    },
  };
}

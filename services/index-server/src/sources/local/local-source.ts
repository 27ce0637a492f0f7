import type { PositionEncodingName } from "@scipfed/protocol";
import { TooHeavy } from "../../snapshots/shared-thread.ts";
import type { QueryVectors } from "../query-vectors.ts";
import { requireQuery } from "../ranking/name-query.ts";
import type { Nearest, NearestRequest, Within } from "../source.ts";
import { callees, callers } from "./calls.ts";
import { convertColumns } from "./columns.ts";
import { compare } from "./compare/index.ts";
import * as definitions from "./definitions.ts";
import { dependencies } from "./dependencies.ts";
import { dependents } from "./dependents.ts";
import { exportFiles, planExport } from "./export.ts";
import { getOutline, getSource, listSnapshotFiles } from "./files.ts";
import { listChangedFiles, listRetainedSnapshots } from "./history.ts";
import { checkIntegrity } from "./integrity/check-snapshot.ts";
import { listLinks } from "./link-health.ts";
import { listCallEdges, listRefs } from "./list-occurrences.ts";
import { batchGetSymbols, getSymbol, listSymbols } from "./list-symbols.ts";
import { notesAt } from "./occurrence-notes.ts";
import { introduce } from "./own-symbols.ts";
import { implementations, references } from "./page-uses.ts";
import { answer } from "./questions.ts";
import { type LocalServer, Reading } from "./reading.ts";
import { supertypes, types } from "./related-steps.ts";
import { getMeta, listCatalogue, listForPeers, listRepos } from "./repositories.ts";
import { nearestTo } from "./search/by-meaning.ts";
import { searchFiles, searchSymbols } from "./search/in-snapshot.ts";
import { search } from "./search/index.ts";
import { reasonsToKeep } from "./set-apart.ts";
import { answerPeer } from "./tickets.ts";
import { gaps, gapsOfUnused, unused } from "./unused.ts";
import { usesOf } from "./uses-of.ts";

/** Every read of this server's own repositories. Each takes and gives plain data, so any process can carry it out. */
export const localReads = {
  search,
  searchSymbols,
  resolve: definitions.resolve,
  references,
  implementations,
  dependencies,
  listLinks,
  locate: definitions.locate,
  definedInFiles: definitions.definedInFiles,
  listDefinitions: definitions.listDefinitions,
  describe: definitions.describe,
  callers,
  callees,
  dependents,
  usesOf,
  compare,
  supertypes,
  types,
  notesAt,
  unused,
  gaps,
  gapsOfUnused,
  reasonsToKeep,

  // This is `nearest` once the query is embedded, which only the answering process can do.
  nearestTo,

  // These are this server's part in a walk across several.
  answer,
  answerPeer,
  introduce,

  // These are about one server's own snapshots, and so are no part of `Source`.
  listRepos,
  listCatalogue,
  listForPeers,
  getMeta,
  listFiles: listSnapshotFiles,
  listSymbols,
  getSymbol,
  batchGetSymbols,
  listRefs,
  listCallEdges,
  searchFiles,
  getOutline,
  getSource,
  listSnapshots: listRetainedSnapshots,
  listChanges: listChangedFiles,
  planExport,
  exportFiles,
  checkIntegrity,
};

export type ReadName = keyof typeof localReads;

export type LocalSource = {
  [Name in ReadName]: (request: Parameters<(typeof localReads)[Name]>[1]) => ReturnType<(typeof localReads)[Name]>;
} & { nearest(request: NearestRequest): Promise<[Nearest]> };

/** One read, as it is sent to another process. */
export interface HeavyRead {
  name: ReadName;
  request: unknown;
  within: Within;
  encoding: PositionEncodingName | undefined;
  /** It is for another server, and so leaves mirrors out. */
  forPeer?: boolean;
}

export function runRead(reading: Reading, name: ReadName, request: unknown): Promise<unknown> {
  const { reader, encoding } = reading;
  const read = (localReads[name] as (reading: Reading, request: unknown) => Promise<unknown>)(reading, request);
  return encoding === undefined ? read : read.then((found) => convertColumns(reader, found, encoding));
}

/** Returns the function that opens this server's repositories for one request. A heavy read goes to `runHeavy`. */
export function localSources(
  server: LocalServer,
  runHeavy: (read: HeavyRead) => Promise<unknown>,
  vectors: QueryVectors,
): (within: Within, encoding: PositionEncodingName | undefined) => LocalSource {
  // The methods live on a prototype, so that a request pays for one object and not for a function for each read.
  const methods: Record<string, unknown> = {};
  for (const name of Object.keys(localReads) as ReadName[]) {
    methods[name] = function read(this: { reading: Reading; within: Within }, request: unknown): Promise<unknown> {
      return runRead(this.reading, name, request).catch((error: unknown) => {
        if (error instanceof TooHeavy)
          return runHeavy({ name, request, within: this.within, encoding: this.reading.encoding });
        throw error;
      });
    };
  }
  methods.nearest = async function nearest(this: LocalSource, request: NearestRequest): Promise<[Nearest]> {
    return [await this.nearestTo({ ...request, meaning: await vectors.meaningOf(requireQuery(request.q)) })];
  };
  return (within, encoding) => {
    const source = Object.create(methods);
    source.reading = new Reading(server, within, encoding);
    source.within = within;
    return source;
  };
}

import { administrationRoutes } from "./administration.ts";
import { analysisRoutes } from "./analysis.ts";
import { diffRoutes } from "./diff.ts";
import { historyRoutes } from "./history.ts";
import { indexReadRoutes } from "./index-reads.ts";
import { jobRoutes } from "./jobs.ts";
import { mcpRoutes } from "./mcp.ts";
import { navigationRoutes } from "./navigation.ts";
import { peerRoutes } from "./peer.ts";
import { peerStepRoutes } from "./peer-steps.ts";
import { repoRoutes } from "./repos.ts";
import { sourcegraphRoutes } from "./sourcegraph.ts";
import { systemRoutes } from "./system.ts";
import { tokenRoutes } from "./tokens.ts";
import { uploadRoutes } from "./uploads.ts";

export { packageNameSchema } from "./administration.ts";
export { type SetApartReason, setApartReasons } from "./analysis.ts";
export {
  type ApiChange,
  type ApiDiff,
  type EditedFile,
  type Hunk,
  maxListedUses,
} from "./diff.ts";
export type { ApiSnapshot } from "./history.ts";
export type { ApiReference, Resolved } from "./navigation.ts";
export type { ForeignMention, PeerRepo, RemoteStatus, WordStatistics } from "./peer.ts";
export {
  type ForeignSymbol,
  type Lead,
  maxStepItems,
  type ProvidedPackage,
  type SnapshotTicket,
  type SymbolTicket,
  type UsedPackage,
  type Verdict,
} from "./peer-steps.ts";
export type { ApiRepo, CatalogueEntry } from "./repos.ts";

/** The whole API, by operation id. */
export const routes = {
  ...repoRoutes,
  ...indexReadRoutes,
  ...uploadRoutes,
  ...sourcegraphRoutes,
  ...jobRoutes,
  ...historyRoutes,
  ...navigationRoutes,
  ...analysisRoutes,
  ...diffRoutes,
  ...mcpRoutes,
  ...peerRoutes,
  ...peerStepRoutes,
  ...tokenRoutes,
  ...administrationRoutes,
  ...systemRoutes,
};

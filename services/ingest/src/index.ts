export { mountAdminRoutes } from "./admin/index.ts";
export { meterCluster } from "./cluster-metrics.ts";
export { startIngest } from "./start-ingest.ts";

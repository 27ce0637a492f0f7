export { mountAdminRoutes } from "./admin/index.ts";
export { startIngest } from "./start-ingest.ts";

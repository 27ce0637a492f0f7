export { mountAdminRoutes } from "./admin/index.ts";

export { startIndexServer } from "./start-index-server.ts";
export { mountWeb } from "./web/pages.ts";

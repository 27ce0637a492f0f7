export { startIndexServer } from "./start-index-server.ts";
export { startWeb } from "./web/start-web.ts";

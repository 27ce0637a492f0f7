export { startWeb } from "./web/start-web.ts";

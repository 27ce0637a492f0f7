// `npm run cluster`: sets up, builds and starts a cluster of local processes.
import { setUp } from "./set-up.js";

await setUp();
await import("./local-cluster.js");

import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { canMountSmallDisk, findChromium, findProgram, hasIndexer } from "./scripts/programs.js";

/** Suites that join the run where a program is installed. */
const needingPrograms = [
  { program: "nats-server", suite: "packages/bus/src/nats.test.ts" },
  { program: "nats-server", suite: "test/{admin/workers,corpus/nats,proxy/cluster}.test.ts" },
  {
    program: "nats-server",
    suite: "test/cluster/{end-to-end,faults,jobs,nats-*,outages,queue,replicas,worker*}.test.ts",
  },
  { program: "nginx", suite: "test/proxy/**" },
  {
    program: "Chromium",
    suite: "test/{browser/**,corpus/browser.test.ts,proxy/prefix-browser.test.ts}",
    find: findChromium,
  },
  { program: "promtool", suite: "test/monitoring/alerts.test.ts" },
  { program: "pgbouncer", suite: "test/cluster/pooler.test.ts" },
  { program: "pg_ctlcluster", suite: "test/cluster/restore.test.ts" },
  { program: "scip-go", suite: "test/{languages/go*,lsp/neovim}.test.ts", find: hasIndexer },
  { program: "nvim", suite: "test/lsp/neovim.test.ts" },
  { program: "rust-analyzer", suite: "test/languages/rust*.test.ts", find: hasIndexer },
];
const lacking = needingPrograms.filter(({ program, find = findProgram }) => !find(program));
if (process.env.SCIPFED_TEST_ALL_PROGRAMS && lacking.length > 0) {
  const programs = new Set(lacking.map(({ program }) => program));
  throw new Error(`Some suites would be left out. Install ${[...programs].join(", ")}`);
}

/** Suites that need files from outside the repository, and join the run when a variable says where those are. */
const needingFiles = {
  "test/corpus/**": process.env.SCIPFED_CORPUS_DIR,
  "test/pairs/**": process.env.SCIPFED_PAIRS_DIR,
  "test/search/**": process.env.SCIPFED_SEARCH_DIR,
  "test/embeddings/real-model*.test.ts": process.env.SCIPFED_TEST_EMBEDDINGS_DIR,
  "test/embeddings/pgvector.test.ts": process.env.SCIPFED_TEST_PGVECTOR_BIN,
  "test/search/semantic.test.ts": process.env.SCIPFED_TEST_EMBEDDINGS_DIR && process.env.SCIPFED_CORPUS_DIR,
  "test/peer/**": process.env.CKB_BIN,
  "test/release/federation.test.ts": process.env.SCIPFED_RELEASE_BIN,
};
const leftOut = [
  ...lacking.map(({ suite }) => suite),
  ...Object.keys(needingFiles).filter((suite) => !needingFiles[suite]),
  ...(canMountSmallDisk() ? [] : ["test/admin/full-disk.test.ts"]),
];
if (leftOut.length > 0) console.warn(`Left out, for want of what docs/contributing.md lists: ${leftOut.join(", ")}`);

export default defineConfig({
  test: {
    include: ["{packages,services}/*/src/**/*.test.{ts,tsx}", "test/**/*.test.ts"],
    exclude: ["**/node_modules/**", ...leftOut],
    globalSetup: "test/support/global-setup.ts",
    // Many tests wait on a lease, a timer or another process, so there are more workers than cores.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    // A worker loads the packages once for all its files. So a test undoes what it does to its process.
    isolate: false,
    restoreMocks: true,
    testTimeout: 240_000,
    hookTimeout: 240_000,
    teardownTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});

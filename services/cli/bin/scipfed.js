#!/usr/bin/env node
// This folder is CommonJS, so that a query does not wait for Node's loader of ES modules.
const queries = "search def refs implementations calls impact links unreferenced repos remotes export".split(" ");

if (queries.includes(process.argv[2])) require("./compiled.js").runCompiled(require.resolve("../dist/query.cjs"));
else import("../dist/main.js");

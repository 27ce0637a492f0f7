// Compiling its bundle is a third of a query's time, and Node 20 keeps no compiled code. So the build leaves some.
const { existsSync, readFileSync, statSync, writeFileSync } = require("node:fs");
const { createRequire } = require("node:module");
const { Script } = require("node:vm");

/**
 * Compiled code is good only for the very build of Node that made it. Any other finds none, and compiles as usual.
 * @param {string} file
 */
function cacheOf(file) {
  return `${file}.${process.version}-${process.arch}-${statSync(process.execPath).size}.cache`;
}

/**
 * @param {string} file A CommonJS bundle that exports nothing.
 * @param {Buffer} [cachedData] V8 ignores it if Node runs with other flags.
 */
function compile(file, cachedData) {
  return new Script(`(function (require) {${readFileSync(file, "utf8")}\n})`, { filename: file, cachedData });
}

/** @param {string} file */
exports.saveCompiled = (file) => {
  const { setFlagsFromString } = require("node:v8");
  // V8 would leave each function until its first call.
  setFlagsFromString("--no-lazy");
  const script = compile(file);
  setFlagsFromString("--lazy");
  writeFileSync(cacheOf(file), script.createCachedData());
};

/** @param {string} file */
exports.runCompiled = (file) => {
  const cache = cacheOf(file);
  compile(file, existsSync(cache) ? readFileSync(cache) : undefined).runInThisContext()(createRequire(file));
};

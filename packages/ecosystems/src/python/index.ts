import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { pythonCalls } from "./calls.ts";
import { pythonChanges } from "./changes.ts";
import { pythonMatching } from "./matching.ts";
import { pythonNaming } from "./naming.ts";
import { unnamedUseOf } from "./relations.ts";

/** Python, as scip-python indexes it. */
export const python: Ecosystem = {
  ...defaultEcosystem,
  ...pythonMatching,
  name: "python",
  managers: ["python"],
  schemes: ["scip-python"],
  languages: ["python"],

  ...pythonNaming,

  ...pythonCalls,
  ...pythonChanges,

  countsByteOrderMark: true,
  unnamedUseOf,
  hasUntypedMixins: true,

  testFile: /(^|\/)conftest\.\w+$/,
  generatedFile: /[._]pb2\.\w+$|_pb2_grpc\.py$/i,
  publicFile: /__init__\.py$/,
};

import { type Structure, symbolAt } from "@scipfed/scip/symbols";
import { shapeBySuffix } from "../default/calls.ts";
import { defaultEcosystem } from "../default/index.ts";
import type { Ecosystem } from "../ecosystem.ts";
import { naming } from "./naming.ts";

/** scip-python spells a module as the `__init__:` inside it. */
const isModule = (descriptors: string): boolean => descriptors.endsWith("/__init__:");

/** Recognises `from module import name` by the width of " import " between a module and the next name. */
function startsImport(document: Structure, at: number): boolean {
  const { line, col, endCol } = document.occurrences;
  return (
    line[at + 1] === line[at] &&
    col[at + 1] === (endCol[at] as number) + " import ".length &&
    isModule(document.symbols[symbolAt(document, at)] as string)
  );
}

/** Python, as scip-python indexes it. */
export const python: Ecosystem = {
  ...defaultEcosystem,
  name: "python",
  managers: ["python"],
  schemes: ["scip-python"],
  languages: ["python"],

  ...naming,

  shapeOf: (descriptors) => (isModule(descriptors) ? undefined : shapeBySuffix(descriptors)),
  startsImport,

  testFile: /(^|\/)conftest\.\w+$/,
  generatedFile: /[._]pb2\.\w+$|_pb2_grpc\.py$/i,
  publicFile: /__init__\.py$/,
};

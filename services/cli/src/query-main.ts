// The query commands alone, which are bundled into one small file because people and scripts wait for each.
import { addQueryCommands } from "./commands/query.ts";
import { emptyProgram, runProgram } from "./run-program.ts";

const program = emptyProgram();
addQueryCommands(program);
void runProgram(program);

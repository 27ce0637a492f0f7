import type { IndexerRun } from "./indexer.ts";
import type { SourceTree } from "./source-tree.ts";

function oncePer<Argument, Result>(
  keyOf: (argument: Argument) => object,
  find: (argument: Argument) => Result,
): (argument: Argument) => Result {
  const results = new WeakMap<object, Result>();
  return (argument) => {
    const key = keyOf(argument);
    if (!results.has(key)) results.set(key, find(argument));
    return results.get(key) as Result;
  };
}

/** Makes a reader of a whole tree keep its result, since each of the tree's projects asks for it. */
export function oncePerTree<Result>(read: (tree: SourceTree) => Result): (tree: SourceTree) => Result {
  return oncePer((tree) => tree, read);
}

/** Shares one answer among the questions about a project, of which there is one for each file that was missed. */
export function oncePerProject<Result>(ask: (run: IndexerRun) => Result): (run: IndexerRun) => Result {
  return oncePer(({ project }) => project, ask);
}

import { factLimits } from "@scipfed/protocol/plain";
import { wordKey, wordsIn } from "@scipfed/store/format";
import { readText, type SourceTree } from "./source-tree.ts";

/**
 * The keys of the words in the files that an index lacks. With them, a server doubts only its answers about symbols
 * that those files name. Nothing if a file cannot be read, or if there are too many words to send.
 */
export async function missedWords(tree: SourceTree, files: Iterable<string>): Promise<number[] | undefined> {
  const keys = new Set<number>();
  for (const file of files) {
    const text = await readText(tree.folder, file);
    if (text === undefined) return undefined;
    for (const word of new Set(wordsIn(text))) keys.add(wordKey(word));
    if (keys.size > factLimits.words) return undefined;
  }
  // In order of key, they say nothing of the order of the words.
  return [...keys].sort((a, b) => a - b);
}

/** Quotes a word for a POSIX shell, if it needs it. Messages use it in the commands that they tell a user to run. */
export function shellWord(text: string): string {
  return /^[\w./:@+=,-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

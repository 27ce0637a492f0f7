import { expect, test } from "vitest";
import { python } from "./index.ts";

test.each([
  ["One line.", "One line."],
  ["Sends.\n\n    More, as in::\n\n        send()\n", "Sends.\n\nMore, as in::\n\n    send()\n"],
  ["Makes a :class:`~io.BytesIO`.", "Makes a `io.BytesIO`."],
  ["Opens.\n\n  :param path: Where.\n  :return: A file.", "Opens.\n\n- `path`: Where.\n- return: A file."],
])("%j becomes %j", (docstring, markdown) => {
  expect(python.documentationAsMarkdown(docstring)).toBe(markdown);
});

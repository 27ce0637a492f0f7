import { createTermReader, DocumentCodec } from "@scipfed/store";
import { expect, test } from "vitest";
import { warmUp } from "./warm-up.ts";

test("the warm-up reads its made-up documents, and gives way to an upload at the next one", async () => {
  const upload = new AbortController();
  const codec = new DocumentCodec();
  const pack = codec.pack.bind(codec);
  let packed = 0;
  codec.pack = (...parts) => {
    if (++packed === 45) upload.abort();
    return pack(...parts);
  };
  expect(await warmUp({ codec, termsOf: createTermReader() }, upload.signal)).toBe(45);
});

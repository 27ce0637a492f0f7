import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "cxx . p 1.0.0 ",
  descriptions: [
    ["net/Socket#close(49f6e7a06ebc5aa8).", "", "method close in Socket"],
    ["net/Socket#", "struct Socket", "struct Socket in net"],
  ],
  matches: [
    ["net/open(49f6e7a06ebc5aa8).", ["net/open(d4f767463ce0a6b3).", "net/open(49f6e7a06ebc5aa8)."], [1]],
    ["net/open(49f6e7a06ebc5aa8).", ["net/open(d4f767463ce0a6b3)."], []],
  ],
  calls: [
    ["«open»(path);", "net/open(49f6e7a06ebc5aa8).", true],
    ["handler = &«open»;", "net/open(49f6e7a06ebc5aa8).", false],
  ],
  firstIdentities: [["net/Socket#fd.", "net/Socket#fd."]],
  testFiles: ["net/socket_test.cc"],
};

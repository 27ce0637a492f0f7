import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "scip-python python p 1.0.0 ",
  descriptions: [
    ["`app.views`/__init__:", "(module) app.views", "module app.views in "],
    ["`app.views`/A#", "@dataclass\nclass A(Base):", "class A in app.views"],
    ["`app.views`/A#name().", "@cached_property\ndef name(self):", "property name in A"],
    ["`app.views`/A#__init__().", "def __init__(self):", "constructor __init__ in A"],
    ["`app.views`/request.request.", "", "variable request in app.views"],
  ],
  matches: [
    ["`app.views`/index().", ["`app.urls`/index().", "`app.views`/index()."], [1]],
    ["`app.views`/index().", ["`app.urls`/index()."], []],
    ["`app.views`/index().", ["`source.app.views`/index().", "`source.other.views`/index()."], [0]],
    ["`app.views`/LIMIT.LIMIT.", ["`lib.app.views`/LIMIT."], [0]],
    ["`app.views`/A#size.", ["`app.views`/A#size().", "`app.views`/B#size."], [0]],
    ["`app.views`/__init__:", ["`lib.app.views`/__init__:", "`lib.app.urls`/__init__:"], [0]],
  ],
  calls: [
    ["«index»(request)", "`app.views`/index().", true],
    ["@«cached»", "`app.views`/cached().", true],
    ["urls = [«index»]", "`app.views`/index().", false],
    ["«views»(1)", "`app.views`/__init__:", false],
  ],
  firstIdentities: [["`app.views`/index().(request)", "`app.views`/index()."]],
  testFiles: ["app/test_a.py", "app/conftest.py"],
};

// The part of this package that needs nothing of Node, so that a browser can load it too.
export * from "./document.ts";
export * from "./format/messages.ts";
export * from "./grammar.ts";

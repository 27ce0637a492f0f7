import { commonExtensions, ecosystemOfLanguage } from "@scipfed/ecosystems";
import type { PrivacyPolicy } from "./policy.ts";

/** Takes hidden folders out of the places where indexers repeat them. */
export interface FolderScrubber {
  /** Whether a symbol's descriptors may spell a hidden folder. */
  inDescriptors(descriptors: string): boolean;
  /** Nothing is left of a name that may be a folder's. */
  moduleName(name: string): string;
  signature(text: string): string;
  documentation(text: string, language: string | undefined): string;
}

const name = String.raw`[\p{L}\p{N}_$@~%+-]`;
const folders = new RegExp(String.raw`(?<!${name}|\.)(?:(?:${name}|\.){1,255}[/\\]){1,64}`, "gu");
const qualifier = String.raw`(?:${name}{1,255}(?:\.|::))`;
const qualifiers = new RegExp(String.raw`(?<!${name})${qualifier}{1,64}(?=[\p{L}_$*])`, "gu");
const longNames = new RegExp(String.raw`(?<!${name})${qualifier}{2,64}(?=[\p{L}_$])`, "gu");

/** What only looks like a module's name: an abbreviation, a file's base name, or a member of the current object. */
const extension = `(?:${commonExtensions.join("|")})`;
const lookalike = String.raw`(?:e\.g|i\.e|${name}{1,255}\.${extension})(?!(?:\.|::)?${name})|(?:self|this|cls)\.`;
const moduleNames = new RegExp(String.raw`(?<!${name})(?!${lookalike})${qualifier}{1,64}(?=[\p{L}_$])`, "gu");

const webAddress = /(https?:\/\/[\w.-]*\w(?::\d+)?)((?:[/?#][^\s<>"'`)\]]*(?<![.,;:]))?)/;

/** A web address keeps its host and loses the rest: a link into the repository spells folders, in any encoding. */
function aroundAddresses(text: string, scrub: (text: string) => string): string {
  // Splitting gives the text before an address, its origin and its rest, in turn.
  const pieces = text.split(webAddress).map((piece, index) => {
    if (index % 3 === 0) return scrub(piece);
    return index % 3 === 2 && piece.length > 1 ? "/…" : piece;
  });
  return pieces.join("");
}

/** Goes by shape alone. Were it to go by the repository's folder names, a gap in a known text would spell one. */
const everyFolder: FolderScrubber = {
  inDescriptors: () => true,
  moduleName: () => "",
  signature: (text) => aroundAddresses(text, (piece) => piece.replace(folders, "").replace(qualifiers, "")),
  documentation(text, language) {
    // Where a module is imported by its path, `a.b` is a member of an object and never a module in a folder.
    const names = ecosystemOfLanguage(language).importsByPath ? longNames : moduleNames;
    return aroundAddresses(text, (piece) => piece.replace(folders, "…/").replace(names, "…."));
  },
};

export function isAbsolutePrefix(prefix: string): boolean {
  return /^(\/|[a-z]:\/)/i.test(prefix);
}

/** A module's name may start anywhere inside a relative prefix, so each of its folders is looked for alone. */
function prefixFolders(prefix: string): FolderScrubber {
  const segments = prefix.split("/").filter(Boolean);
  const escaped = segments.map((segment) => segment.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const folder = `(?<![\\w-])(?:${escaped.join(isAbsolutePrefix(prefix) ? "[/\\\\.`]+" : "|")})`;
  const spelled = new RegExp(`${folder}[/.\`]`);
  const leading = new RegExp(`${folder}(?:[/\\\\.]|::)(?=\\S)`, "g");
  const whole = new RegExp(`${folder}$`);
  const strip = (text: string): string => text.replace(leading, "");
  return {
    inDescriptors: (descriptors) => spelled.test(descriptors),
    moduleName: (text) => (whole.test(text) ? "" : strip(text)),
    signature: strip,
    documentation: strip,
  };
}

/** Nothing, if the policy hides no folder. */
export function scrubberOf({ paths, prefix }: PrivacyPolicy): FolderScrubber | undefined {
  if (!paths) return everyFolder;
  return /[^/]/.test(prefix) ? prefixFolders(prefix) : undefined;
}

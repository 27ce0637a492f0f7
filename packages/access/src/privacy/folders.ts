import type { PrivacyPolicy } from "./policy.ts";

/** Takes hidden folders out of the places where indexers repeat them. */
export interface FolderScrubber {
  /** Whether a symbol's descriptors may spell a hidden folder. */
  inDescriptors(descriptors: string): boolean;
  /** Nothing is left of a name that may be a folder's. */
  moduleName(name: string): string;
  signature(text: string): string;
  documentation(text: string): string;
}

const name = String.raw`[\p{L}\p{N}_$@~%+-]`;
const folders = new RegExp(String.raw`(?<!${name}|\.)(?:(?:${name}|\.){1,255}[/\\]){1,64}`, "gu");
const qualifiers = new RegExp(String.raw`(?<!${name})(?:${name}{1,255}(?:\.|::)){1,64}(?=[\p{L}_$*])`, "gu");
const modulePaths = new RegExp(String.raw`(?<!${name})(?:${name}{1,255}(?:\.|::)){2,64}(?=[\p{L}_$])`, "gu");

/** Goes by shape alone. Were it to go by the repository's folder names, a gap in a known text would spell one. */
const everyFolder: FolderScrubber = {
  inDescriptors: () => true,
  moduleName: () => "",
  signature: (text) => text.replace(folders, "").replace(qualifiers, ""),
  documentation: (text) => text.replace(folders, "…/").replace(modulePaths, "…."),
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

import { canonicalLanguage } from "@scipfed/ecosystems";
import type { ApiRequest } from "@scipfed/http";
import {
  ApiError,
  type ChangedFile,
  changedFileSchema,
  type ErrorCode,
  type routes,
  type UploadRequest,
} from "@scipfed/protocol";
import { cleanRoot } from "@scipfed/scip";

type UploadCall = ApiRequest<typeof routes.uploadFull | typeof routes.uploadDelta>;

const maxLabelLength = 256;
const maxChangedFilesLength = 1024 * 1024;

/** A branch, commit or indexer. They end up in logs, keys and terminals, so they are short and printable. */
export function checkLabel(
  what: string,
  text: string | undefined,
  code: ErrorCode = "invalid_request",
): string | undefined {
  const label = text?.trim();
  if (!label) return undefined;
  if (label.length > maxLabelLength) throw new ApiError(code, `${what} is longer than ${maxLabelLength} characters`);
  if (/\p{Cc}/u.test(label)) throw new ApiError(code, `${what} holds a control character`);
  return label;
}

export function checkRoot(text: string | undefined): string | undefined {
  if (text === undefined) return undefined;
  const root = cleanRoot(checkLabel("root", text) ?? "");
  if (root === undefined) throw new ApiError("invalid_request", "root must be a folder inside the repository");
  return root;
}

function parseEncoding(header: string | undefined): UploadRequest["encoding"] {
  const name = header?.split(",").at(-1)?.trim().toLowerCase().replace("x-gzip", "gzip");
  if (!name || name === "identity") return undefined;
  if (name === "gzip" || name === "zstd") return name;
  throw new ApiError("upload_failed", `Content-Encoding ${JSON.stringify(name.slice(0, 40))} is not gzip or zstd`);
}

const lastPlausibleSecond = 100_000_000_000;

function parseCommitTime(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  // An offset's plus sign arrives as a space unless the client encoded it.
  const stamp = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z| ?[+ -]\d\d:?\d\d)$/i.test(text)
    ? Date.parse(
        text
          .replace(/ (?=\d\d:?\d\d$)/, "+")
          .replace(/ (?=[+-])/, "")
          .replace(" ", "T"),
      )
    : Number.NaN;
  const seconds = /^\d+$/.test(text) ? Number(text) : Math.floor(stamp / 1000);
  if (seconds >= 0 && seconds < lastPlausibleSecond) return seconds;
  throw new ApiError("invalid_request", "commit_time must be Unix seconds, or RFC 3339 with an offset");
}

/** Node gives a header's bytes as Latin-1, and clients write UTF-8. */
function headerText(call: UploadCall, name: string): string | undefined {
  const value = call.header(name);
  if (value === undefined) return undefined;
  const text = Buffer.from(value, "latin1").toString();
  return text.includes("\ufffd") ? value : text;
}

function parseChanges(json: string | undefined): ChangedFile[] | undefined {
  if (!json) return undefined;
  const refuse = (why: string): ApiError => new ApiError("invalid_delta_meta", `X-CKB-Changed-Files ${why}`);
  if (json.length > maxChangedFilesLength) throw refuse("is longer than 1 MiB. Send a full upload");
  let value: unknown;
  try {
    value = JSON.parse(json, (_, item: unknown) =>
      typeof item === "string" ? item.toWellFormed().replaceAll("\0", "\ufffd") : item,
    );
  } catch {
    throw refuse("is not JSON");
  }
  // Go writes an empty list as null.
  const parsed = changedFileSchema.array().safeParse(value ?? []);
  const [issue] = parsed.error?.issues ?? [];
  if (issue) throw refuse(`is not a list of {path, change_type}: at [${issue.path.join("].")}, ${issue.message}`);
  const unnamed = parsed.data?.findIndex((change) => change.change_type === "renamed" && !change.old_path) ?? -1;
  if (unnamed >= 0) throw refuse(`has a renamed file without old_path, at [${unnamed}]`);
  return parsed.data;
}

export function parseUploadRequest(call: UploadCall, isDelta: boolean): UploadRequest {
  const { query } = call;
  const label = (name: string): string | undefined => checkLabel(name, headerText(call, name));
  const languages = label("X-CKB-Language")?.split(",").map(canonicalLanguage).filter(Boolean);
  const request: UploadRequest = {
    repo: call.params.repo,
    commit: (isDelta ? label("X-CKB-Target-Commit") : undefined) ?? label("X-CKB-Commit") ?? "",
    commitTime: parseCommitTime(query.commit_time),
    previousCommit: checkLabel("previous_commit", query.previous_commit),
    branch: checkLabel("branch", query.branch),
    defaultBranch: checkLabel("default_branch", query.default_branch),
    pullRequest: call.caller.pullRequest,
    // An empty `root=` names the top of the repository, though empty parameters otherwise count as unset.
    root: checkRoot(query.root ?? (/[?&]root=(&|$)/.test(call.url) ? "" : undefined)),
    indexer: checkLabel("indexer", query.indexer),
    indexerName: label("X-CKB-Indexer-Name"),
    indexerVersion: label("X-CKB-Indexer-Version"),
    languages: languages && [...new Set(languages)],
    encoding: parseEncoding(call.header("Content-Encoding")),
    force: query.force,
    allowEmpty: query.allow_empty,
    skipVerification: query.skip_verification,
    repair: query.repair,
  };
  if (!isDelta) return request;
  const baseCommit = checkLabel("X-CKB-Base-Commit", headerText(call, "X-CKB-Base-Commit"), "invalid_delta_meta");
  if (baseCommit === undefined) throw new ApiError("invalid_delta_meta", "A delta needs the X-CKB-Base-Commit header");
  if (query.repair) throw new ApiError("invalid_request", "repair takes a full upload");
  return { ...request, delta: { baseCommit, changes: parseChanges(headerText(call, "X-CKB-Changed-Files")) } };
}

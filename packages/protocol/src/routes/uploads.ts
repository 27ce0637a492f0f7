import { z } from "zod";
import { cursorParameter, limitParameter, pageParameters, repoParameter } from "../parameters.ts";
import { defineRoute, repoInPath, repoInQuery } from "../route.ts";
import { uploadResultSchema, uploadSchema, uploadStateSchema, versionTableSchema } from "../upload.ts";

const tag = "Uploads";

const partParameters = {
  branch: z.string().optional().describe("The default branch if unset"),
  root: z.string().optional().describe("With indexer, names a part: the folder that document paths start from"),
  indexer: z.string().optional(),
};

const upload = {
  method: "POST",
  tag,
  access: "write",
  repoFrom: repoInPath,
  consumes: "application/octet-stream",
  query: z.object({
    ...partParameters,
    commit_time: z.string().optional().describe("Unix seconds or RFC 3339; older than the head's means superseded"),
    previous_commit: z
      .string()
      .optional()
      .describe("The branch's commit before the push, which a forced push replaces"),
    default_branch: z.string().optional().describe("The repository's default branch, as CI reports it"),
    force: z.boolean().optional().describe("Apply it even if superseded"),
    allow_empty: z.boolean().optional().describe("Let an index with no documents replace existing files"),
    skip_verification: z.boolean().optional().describe("Do not read samples back before committing"),
    repair: z.boolean().optional().describe("Write every document again, even those that the server has"),
  }),
  data: z.union([uploadResultSchema, z.object({ upload_id: z.string(), state: z.literal("queued") })]),
} as const;

const headers = {
  "Content-Encoding": "gzip or zstd; also detected without it",
  Prefer: "respond-async: answer 202 once the upload is durably queued",
  "X-CKB-Language": "Comma-separated",
  "X-CKB-Indexer-Name": "The indexer, if the index does not name it",
  "X-CKB-Indexer-Version": "Its version",
};

const byId = { tag, data: uploadSchema } as const;

export const uploadRoutes = {
  uploadFull: defineRoute({
    ...upload,
    path: "/index/repos/{repo}/upload",
    summary: "Upload a whole index",
    headers: { ...headers, "X-CKB-Commit": "The commit that was indexed" },
  }),
  uploadDelta: defineRoute({
    ...upload,
    path: "/index/repos/{repo}/upload/delta",
    summary: "Upload the documents that changed since a base commit",
    headers: {
      ...headers,
      "X-CKB-Base-Commit": "Required: the commit that the server holds",
      "X-CKB-Target-Commit": "The commit that was indexed",
      "X-CKB-Changed-Files": "JSON list of {path, change_type, old_path}, up to 1 MiB",
    },
  }),
  getManifest: defineRoute({
    method: "GET",
    path: "/v1/manifest",
    tag,
    summary: "List what a part holds, so that a client can work out a delta",
    access: "write",
    repoFrom: repoInQuery,
    query: z.object({ ...repoParameter, ...partParameters, ...pageParameters }),
    data: z.object({
      commit: z.string(),
      branch: z.string().describe("The default branch, when the one asked for does not exist yet"),
      root: z.string(),
      indexer: z.string(),
      versions: versionTableSchema,
      documents: z.array(
        z.object({
          path: z.string().describe("Empty for the part's external symbols"),
          hash: z.string(),
          slots: z.array(z.int()).describe("Of the document's packages, in order; empty when all are 0"),
        }),
      ),
    }),
  }),
  listUploads: defineRoute({
    method: "GET",
    path: "/v1/uploads",
    tag,
    summary: "List uploads, newest first",
    access: "read",
    query: z.object({
      repo: z.string().optional(),
      state: uploadStateSchema.optional(),
      limit: limitParameter(100),
      cursor: cursorParameter,
    }),
    data: z.object({ uploads: z.array(uploadSchema) }),
  }),
  getUpload: defineRoute({
    ...byId,
    method: "GET",
    path: "/v1/uploads/{id}",
    summary: "Get an upload's state, progress and result",
    access: "read",
  }),
  cancelUpload: defineRoute({
    ...byId,
    method: "POST",
    path: "/v1/uploads/{id}/cancel",
    summary: "Cancel a queued upload that has not been applied",
    access: "write",
  }),
  retryUpload: defineRoute({
    ...byId,
    method: "POST",
    path: "/v1/uploads/{id}/retry",
    summary: "Queue a failed or cancelled upload again",
    access: "write",
  }),
};

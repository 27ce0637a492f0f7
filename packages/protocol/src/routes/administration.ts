import { z } from "zod";
import { pageParameters, repoParameter } from "../parameters.ts";
import { defineRoute, repoInQuery } from "../route.ts";

const admin = { tag: "Administration", access: "admin" } as const;

/** A package as a symbol spells it, where a space inside the manager or the name is doubled. */
export const packageNameSchema = z
  .string()
  .max(600)
  .regex(/^[^\s\p{C}]+(?: {2}[^\s\p{C}]+)* [^\s\p{C}]+(?: {2}[^\s\p{C}]+)*$/u, {
    error: 'must be a package manager and a name, with no version, such as "npm rxjs"',
  })
  .refine((name) => !name.endsWith(" ."), "must name a package, which a lone dot does not");

const pinFields = { name: z.string().describe("Package manager and name"), repo_id: z.string() };

const usageFields = {
  stored_bytes: z.int().describe("The rows of the retained snapshots"),
  queued_bytes: z.int().describe("Uploads that are arriving, waiting or being applied"),
  failed_bytes: z.int().describe("Failed and cancelled uploads that are kept for a retry"),
  quota_bytes: z.int().optional().describe("The limit on the sum of the three"),
  queue_quota_bytes: z.int().describe("The limit on the sum of queued_bytes and failed_bytes"),
};

export const administrationRoutes = {
  renameRepo: defineRoute({
    ...admin,
    method: "POST",
    path: "/v1/repos/rename",
    summary: "Give a repository another id; the old one keeps answering",
    repoFrom: repoInQuery,
    query: z.object(repoParameter),
    body: z.strictObject({ id: z.string().describe("The new id") }),
    data: z.object({ id: z.string(), former_ids: z.array(z.string()) }),
  }),
  releaseFormerId: defineRoute({
    ...admin,
    method: "DELETE",
    path: "/v1/repos/former-ids",
    summary: "Stop a former id from answering, so that another repository can take it",
    repoFrom: repoInQuery,
    query: z.object({ ...repoParameter, former_id: z.string() }),
    data: z.object({ id: z.string(), former_ids: z.array(z.string()) }),
  }),
  listPins: defineRoute({
    ...admin,
    method: "GET",
    path: "/v1/pins",
    summary: "List the packages that are pinned to a repository",
    query: z.object(pageParameters),
    data: z.object({
      pins: z.array(
        z.object({
          ...pinFields,
          configured: z.boolean().describe("It comes from the configuration file"),
          pinned_at: z.int(),
        }),
      ),
    }),
  }),
  pinPackage: defineRoute({
    ...admin,
    method: "POST",
    path: "/v1/pins",
    summary: "Make one repository the only provider of a package",
    body: z.strictObject({ name: packageNameSchema, ...repoParameter }),
    data: z.object({ ...pinFields, provided: z.boolean().describe("Whether the repository provides the package now") }),
  }),
  unpinPackage: defineRoute({
    ...admin,
    method: "DELETE",
    path: "/v1/pins",
    summary: "Remove a package's pin",
    query: z.object({ name: packageNameSchema }),
    data: z.object(pinFields),
  }),
  getStorage: defineRoute({
    ...admin,
    method: "GET",
    path: "/v1/storage",
    summary: "List the bytes that each repository holds, with its quota",
    query: z.object({ ...pageParameters, repo: z.array(z.string()).optional().describe("Patterns; may repeat") }),
    data: z.object({
      repos: z.array(z.object({ repo_id: z.string(), ...usageFields })),
      total: z
        .object({ ...usageFields, database_bytes: z.int().describe("The database's files on disk") })
        .optional()
        .describe("Only for a token without repository patterns"),
    }),
  }),
  purgeStorage: defineRoute({
    ...admin,
    method: "POST",
    path: "/v1/storage/purge",
    summary: "Free the space of failed uploads, deleted repositories and expired snapshots",
    body: z.strictObject({
      repo: z.string().optional().describe("Every repository if left out"),
      history: z
        .boolean()
        .optional()
        .describe("Also drop the snapshots that are no branch's head and that nobody uses"),
      compact: z.boolean().optional().describe("Also rewrite the index tables, which holds up queries meanwhile"),
    }),
    data: z.object({
      uploads: z.int().describe("Failed and cancelled uploads whose bytes were deleted"),
      upload_bytes: z.int(),
      snapshots: z.int(),
      documents: z.int(),
      freed_bytes: z.int().describe("By how much the database's files shrank"),
      busy_repos: z.int().describe("Repositories that were left alone, because an upload was being applied"),
      busy_tables: z.array(z.string()).describe("Tables that keep their size: they were in use, or a copy had no room"),
    }),
  }),
};

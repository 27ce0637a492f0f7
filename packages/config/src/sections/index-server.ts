import { isRepoId, packageNameSchema, privacySchema, repoIdRule } from "@scipfed/protocol";
import { z } from "zod";
import { distinct } from "../distinct.ts";
import { dataDirVariable, defaultDataDir } from "../locations.ts";
import { mark } from "../marks.ts";
import { repoIndexing } from "./cluster.ts";

const privacy = privacySchema.shape;

const repoId = z.string().refine(isRepoId, `must be ${repoIdRule}`);

const pin = z.strictObject({ name: packageNameSchema, repo: repoId });

const repo = z.strictObject({
  id: repoId,
  name: z.string().optional(),
  description: z.string().optional(),
  path: mark(z.string().min(1).optional(), { path: true }),
  default_branch: z.string().min(1).optional(),
  privacy: privacySchema.partial().default({}),
  indexing: repoIndexing.optional(),
});

/** The keys of CKB's index server, and the pins of packages. */
export const indexServerKeys = {
  enabled: z.boolean().default(true),
  max_page_size: z.int().min(1).max(100_000).default(10_000),
  cursor_secret: mark(z.string().min(1).optional(), { secret: true, env: ["SCIPFED_CURSOR_SECRET"] }),
  data_dir: mark(z.string().min(1).default(defaultDataDir), { path: true, env: [dataDirVariable] }),
  max_upload_size: z.int().min(1).default(524_288_000),
  allow_create_repo: z.boolean().default(true),
  enable_compression: z.boolean().default(true),
  enable_delta_upload: z.boolean().default(true),
  supported_encodings: z.array(z.enum(["gzip", "zstd"])).default(["gzip", "zstd"]),
  delta_threshold_percent: z.number().min(0).max(100).default(50),
  default_privacy: z
    .strictObject({
      expose_paths: privacy.expose_paths.default(true),
      expose_docs: privacy.expose_docs.default(true),
      expose_signatures: privacy.expose_signatures.default(true),
      expose_source: privacy.expose_source.default(true),
      path_prefix_strip: privacy.path_prefix_strip.default(""),
      mode: privacy.mode.default("normal"),
    })
    .prefault({}),
  repos: z.array(repo).superRefine(distinct("id")).default([]),
  packages: z.array(pin).superRefine(distinct("name")).default([]),
};

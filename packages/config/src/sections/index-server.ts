import { isRepoId, privacySchema, repoIdRule } from "@scipfed/protocol";
import { z } from "zod";

const privacy = privacySchema.shape;

const repo = z.strictObject({
  id: z.string().refine(isRepoId, `must be ${repoIdRule}`),
  name: z.string().optional(),
  description: z.string().optional(),
  path: z.string().optional(),
  default_branch: z.string().min(1).optional(),
  privacy: privacySchema.partial().default({}),
});

/** The keys that may also stand under `[index_server]`. */
export const indexServerKeys = {
  enabled: z.boolean().default(true),
  max_page_size: z.int().min(1).max(100_000).default(10_000),
  cursor_secret: z.string().min(1).optional(),
  data_dir: z.string().min(1).default("~/.scipfed"),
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
  repos: z.array(repo).default([]),
};

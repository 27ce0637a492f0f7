import { z } from "zod";

export const scopeSchema = z.enum(["read", "write", "admin"]);

export const patternSchema = z
  .string()
  .regex(/^[\w./*-]{1,256}$/, "must be 1 to 256 of A-Z a-z 0-9 . _ - /, with * for anything");

export const tokenSchema = z.object({
  key_id: z.string(),
  name: z.string(),
  scopes: z.array(scopeSchema),
  repo_patterns: z.array(z.string()).describe("Empty means every repository"),
  rate_limit: z.int().optional().describe("Requests a minute"),
  created_at: z.string().describe("RFC 3339, like the other times"),
  created_by: z.string(),
  expires_at: z.string().optional(),
  last_used_at: z.string().optional(),
  revoked_at: z.string().optional(),
});

export const issuedTokenSchema = tokenSchema.extend({ token: z.string().describe("Shown this once") });

export const tokenRequestSchema = z.strictObject({
  name: z.string().trim().min(1).max(256),
  scopes: z.array(scopeSchema).min(1).max(3),
  repo_patterns: z.array(patternSchema).max(100).optional().describe("The caller's own if left out"),
  expires: z.string().max(64).optional().describe("30d, 1h, 2027-12-31 or RFC 3339; the caller's own if left out"),
  rate_limit: z.int().min(1).max(1_000_000_000).optional().describe("Requests a minute; the caller's own if left out"),
});

export const jwtRequestSchema = z.strictObject({
  scopes: z.array(scopeSchema).min(1).max(3).default(["read"]),
  repo_patterns: tokenRequestSchema.shape.repo_patterns,
  ttl_seconds: z.int().min(1).max(86_400).default(900).describe("Cut to the caller's own expiry"),
});

export const auditEventSchema = z.object({
  id: z.string(),
  at: z.string().describe("RFC 3339"),
  action: z.string(),
  caller: z.string(),
  address: z.string().optional(),
  repo_id: z.string().optional(),
  detail: z.record(z.string(), z.unknown()),
  count: z.int().describe("Above 1 where like refusals were folded into one event"),
});

export type ApiToken = z.output<typeof tokenSchema>;
export type IssuedToken = z.output<typeof issuedTokenSchema>;
export type TokenRequest = z.output<typeof tokenRequestSchema>;
export type JwtRequest = z.output<typeof jwtRequestSchema>;
export type ApiAuditEvent = z.output<typeof auditEventSchema>;

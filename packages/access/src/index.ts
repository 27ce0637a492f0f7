export type { AuditLog } from "./audit-log.ts";
export * from "./caller.ts";
export * from "./gate.ts";
export { type IssuedJwt, issueJwt } from "./jwt/own-jwt.ts";
export { anonymousAccess, exposureWarning } from "./policy.ts";
export * from "./start-access.ts";
export { parseExpiry } from "./tokens/expiry.ts";
export * from "./tokens/manage.ts";

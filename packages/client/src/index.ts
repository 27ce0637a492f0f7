export { type Client, createClient } from "./client.ts";
export { type ClientErrorCode, hasCode, ScipfedError } from "./error.ts";
export type { Data, Input, Item, PagedPath, PathOf, RawBody, Reply } from "./operations.ts";
export type { ClientOptions, ReplyValidator, RequestOptions } from "./options.ts";
export { validateReply } from "./validate-reply.ts";

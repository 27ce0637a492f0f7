// The client without `validateReply`, which brings every schema with it.
export type {
  ApiChange,
  ApiDiff,
  ApiEdge,
  ApiFile,
  ApiRef,
  ApiReference,
  ApiRepo,
  ApiSnapshot,
  ApiSymbol,
  ApiUpload,
  ByWords,
  Envelope,
  ErrorCode,
  LocatedSymbol,
  Meta,
  UploadResult,
} from "@scipfed/protocol";
export type { Client } from "./client.ts";
export * from "./create-client.ts";
export * from "./error.ts";
export type { Data, DownloadPath, Input, Item, Method, PagedPath, PathOf, RawBody, Reply } from "./operations.ts";
export type { ClientOptions, ReplyValidator, RequestOptions, TextReply, TextRequest, Transport } from "./options.ts";
export * from "./word-fallback.ts";

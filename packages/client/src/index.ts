// What `import … from "scipfed"` gives.
export * from "./core.ts";
export { validateReply } from "./validate-reply.ts";

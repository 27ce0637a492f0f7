import { ScipfedError } from "./error.ts";

/** The server's address without a last slash. Credentials in it are refused, since errors repeat the address. */
export function baseUrl(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
    throw new ScipfedError("invalid_request", "A server's URL is http:// or https://, with no credentials or query");
  }
  return (url.origin + url.pathname).replace(/\/+$/, "");
}

function encodeSegment(template: string, name: string, value: unknown): string {
  const text = String(value ?? "");
  if (text === "") throw new ScipfedError("missing_id", `${name} is required`);
  // URL parsers fold these two away however they are spelled, which would address another route.
  if (text === "." || text === "..") throw new ScipfedError("invalid_id", `${name} cannot be '${text}'`);
  const once = encodeURIComponent(text.toWellFormed());
  // Under /index/repos the server decodes a second time unless the first pass showed a symbol's space.
  const decodedTwice = template.startsWith("/index/repos/") && (name === "repo" || !text.includes(" "));
  return decodedTwice ? once.replaceAll("%25", "%2525") : once;
}

/** Fills a route's path from `parameters`, and puts the rest of them in the query. */
export function pathAndQuery(template: string, parameters: Record<string, unknown>): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(parameters)) {
    if (template.includes(`{${name}}`)) continue;
    for (const one of [value ?? []].flat()) query.append(name, String(one));
  }
  const path = template.replace(/\{(\w+)\}/g, (_, name: string) => encodeSegment(template, name, parameters[name]));
  const search = query.toString();
  return search ? `${path}?${search}` : path;
}

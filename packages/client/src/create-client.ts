import type { Envelope } from "@scipfed/protocol";
import { baseUrl } from "./address.ts";
import { type Client, readsOver } from "./client.ts";
import type { Method } from "./operations.ts";
import type { ClientOptions, RequestOptions } from "./options.ts";
import { type Call, download, send } from "./send.ts";

type Fields = Call["input"];

export function createClient(defaults: ClientOptions): Client {
  const url = baseUrl(defaults.url);

  function describe(method: Method, path: string, input: Fields = {}, options: RequestOptions = {}): Call {
    return { ...defaults, ...options, headers: { ...defaults.headers, ...options.headers }, method, path, input };
  }

  const operation =
    (method: Method) =>
    async (path: string, input?: Fields, options?: RequestOptions): Promise<Envelope<Fields>> => {
      const envelope = await send(describe(method, path, input, options));
      return (defaults.validate ? defaults.validate(method, path, envelope) : envelope) as Envelope<Fields>;
    };

  return {
    url,
    ...readsOver(operation("GET")),
    post: operation("POST"),
    patch: operation("PATCH"),
    delete: operation("DELETE"),
    download: (path: string, input?: Fields, options?: RequestOptions) =>
      download(describe("GET", path, input, options)),
  } as unknown as Client;
}

import { unescape as decode } from "node:querystring";
import { chooseProxy } from "./choose-proxy.ts";

const nodeFetch = globalThis.fetch;

type Dispatcher = NonNullable<RequestInit["dispatcher"]>;

/** undici is loaded by the first request that needs it, so no other command starts slower for it. */
const loadUndici = async () => (await import("undici")).default;

/** Only an index is sent as a stream. */
const isUpload = (init: RequestInit | undefined): boolean => init?.body instanceof ReadableStream;

/**
 * An upload is answered once it is applied, which may take longer than the five minutes that `fetch` waits for a reply.
 * TCP's keep-alive still notices a server that has gone.
 */
function withPatience(agent: Dispatcher): Dispatcher {
  const dispatch: Dispatcher["dispatch"] = (options, handler) =>
    agent.dispatch({ ...options, headersTimeout: 0 }, handler);
  return { dispatch } as Dispatcher;
}

/** For the server on this machine, whichever address it listens on. */
export const directFetch: typeof fetch = async (input, init) => {
  if (!isUpload(init)) return nodeFetch(input, init);
  const undici = await loadUndici();
  // Node's types describe the copy of undici that it has built in.
  const dispatcher = withPatience(new undici.Agent() as unknown as Dispatcher);
  return (undici.fetch as unknown as typeof fetch)(input, { ...init, dispatcher });
};

async function openAgent({ origin, username, password }: URL): Promise<Dispatcher> {
  const { ProxyAgent } = await loadUndici();
  const credentials = Buffer.from(decode(`${username}:${password}`)).toString("base64");
  const agent = new ProxyAgent({
    // Without its credentials, so that no error can quote them.
    uri: origin,
    token: username || password ? `Basic ${credentials}` : undefined,
    // Plain HTTP is forwarded, because proxies commonly allow tunnels to port 443 only.
    proxyTunnel: false,
  });
  return agent as unknown as Dispatcher;
}

/** Node says only "fetch failed", and keeps the reason at the end of a chain of causes. */
function reasonOf(error: unknown): string {
  let cause = error;
  while (cause instanceof Error && cause.cause instanceof Error) cause = cause.cause;
  return cause instanceof Error ? cause.message || String((cause as NodeJS.ErrnoException).code) : String(cause);
}

/** A `fetch` that honours `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY`, which Node 20's own does not read. */
export function proxiedFetch(env: NodeJS.ProcessEnv): typeof fetch {
  const agents = new Map<string, Promise<Dispatcher>>();
  return async (input, init) => {
    const proxy = chooseProxy(new URL(input instanceof Request ? input.url : input), env);
    if (!proxy) return directFetch(input, init);
    const agent = agents.get(proxy.href) ?? openAgent(proxy);
    agents.set(proxy.href, agent);
    try {
      return await nodeFetch(input, { ...init, dispatcher: isUpload(init) ? withPatience(await agent) : await agent });
    } catch (error) {
      const reason = reasonOf(error);
      // Callers tell these two apart from a failure of the network, and neither is the proxy's doing.
      if (init?.signal?.aborted || reason === "unexpected redirect") throw error;
      throw new Error(`${reason} (through the proxy ${proxy.host})`);
    }
  };
}

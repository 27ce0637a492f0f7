import { type Client, type ClientOptions, createClient } from "@scipfed/client";
import type { Command } from "commander";
import { failure } from "../exit-codes.ts";
import { type LocalServer, readLocalServer } from "../local-server.ts";
import { readLogins } from "../login/stored-logins.ts";
import { chooseProxy } from "../outgoing/choose-proxy.ts";
import { httpTransport } from "../outgoing/http-transport.ts";
import { directFetch } from "../outgoing/proxied-fetch.ts";
import { note } from "../output.ts";
import { dataDirOf } from "../settings-flags.ts";
import { githubOidcToken } from "./github-oidc.ts";

/** The first that is not blank: CI systems set a missing secret to the empty string. */
export function firstGiven(...values: (string | undefined)[]): string | undefined {
  return values.map((value) => value?.trim()).find(Boolean);
}

async function localServerOf(command: Command): Promise<LocalServer | undefined> {
  return readLocalServer(await dataDirOf(command));
}

const direct = { fetch: directFetch, transport: httpTransport };

/** Only `fetch` goes through a proxy, and it is also what reports a proxy variable that is wrong. */
function wayTo(url: string, env: NodeJS.ProcessEnv): Pick<ClientOptions, "transport"> {
  try {
    return chooseProxy(new URL(url), env) ? {} : { transport: httpTransport };
  } catch {
    return {};
  }
}

/**
 * Where a command's server is, and with which token: flags first, then variables, then the last login, then the server
 * on this machine. A stored token and the local server's go to their own URL and no other.
 */
export async function connectionOf(command: Command, env: NodeJS.ProcessEnv): Promise<ClientOptions> {
  const flags = command.opts<{ server?: string; token?: string; dataDir?: string; indexConfig?: string }>();
  const namesLocalServer = firstGiven(flags.dataDir, flags.indexConfig, env.SCIPFED_DATA_DIR, env.SCIPFED_CONFIG);
  const server = firstGiven(flags.server, env.SCIPFED_URL) ?? (namesLocalServer ? undefined : readLogins(env)[0]?.url);
  const token = firstGiven(flags.token, env.SCIPFED_TOKEN);
  if (!server) {
    const local = await localServerOf(command);
    if (local) return { url: local.url, token: token ?? local.token, ...direct };
    throw failure(
      "unreachable",
      "No server is running here. Start scipfed serve, run scipfed login, or give --server or SCIPFED_URL",
    );
  }
  const { url } = createClient({ url: server });
  const way = wayTo(url, env);
  if (token) return { url, token, ...way };
  const login = readLogins(env).find((each) => each.url === url);
  if (login) return { ...login, ...way };
  // A server's settings have no bearing on a command that names another server, even if they are broken.
  const local = await localServerOf(command).catch(() => undefined);
  if (local?.url === url) return { ...local, ...direct };
  return { url, token: githubOidcToken(env, firstGiven(env.SCIPFED_OIDC_AUDIENCE) ?? url), ...way };
}

export async function connect(command: Command, env: NodeJS.ProcessEnv): Promise<Client> {
  return createClient({
    ...(await connectionOf(command, env)),
    onRetry: (reason, waitMs) => note(`${reason.message}; trying again in ${(waitMs / 1000).toFixed(1)} s`),
  });
}

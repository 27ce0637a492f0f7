import { delimiter, dirname } from "node:path";
import { absolutePathEntries } from "./indexers/find-program.ts";

const harmless = /^(LANG|LC_\w+|TZ|SSL_CERT_(FILE|DIR)|NODE_EXTRA_CA_CERTS)$/;

/** How git finds the operator's credentials and proxy. GIT_DIR and its like would point it at another repository. */
const forGit =
  /^(HOME|USER|XDG_CONFIG_HOME|SSH_AUTH_SOCK|GIT_(SSH\w*|ASKPASS|SSL_\w+|CONFIG_\w+)|(HTTPS?|ALL|NO)_PROXY)$/i;

function pick(env: NodeJS.ProcessEnv, ...patterns: RegExp[]): NodeJS.ProcessEnv {
  const kept = Object.entries(env).filter(([name]) => patterns.some((pattern) => pattern.test(name)));
  const path = [...absolutePathEntries(env), dirname(process.execPath)].join(delimiter);
  return { ...Object.fromEntries(kept), PATH: path };
}

/** For programs that read the repository: none of the worker's secrets, and a home that goes with the job. */
export function toolEnvironment(
  env: NodeJS.ProcessEnv,
  home: string,
  configured: Record<string, string>,
): NodeJS.ProcessEnv {
  // PYTHONSAFEPATH keeps a Python that an indexer starts from importing the repository's files.
  return {
    ...pick(env, harmless),
    HOME: home,
    TMPDIR: home,
    CI: "true",
    NO_COLOR: "1",
    PYTHONSAFEPATH: "1",
    ...configured,
  };
}

/** git reads `HTTP_PROXY` in lower case only. It would then use it for https too, unless told that https has no proxy. */
function plainHttpProxy(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  if (env.http_proxy || !env.HTTP_PROXY) return {};
  const https_proxy = env.https_proxy || env.HTTPS_PROXY || env.all_proxy || env.ALL_PROXY || "";
  return { http_proxy: env.HTTP_PROXY, https_proxy };
}

/** git would take a password with a bare `/` in it for the proxy's address, and quote its start in the job's log. */
function encodeProxyPasswords(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const encode = (_: string, scheme = "", user = ""): string =>
    `${scheme}${user.replace(/[/?#@]/g, encodeURIComponent)}@`;
  const proxies = Object.entries(env).filter(([name]) => /^(https?|all)_proxy$/i.test(name));
  const encoded = proxies.map(([name, value]) => [name, value?.replace(/^(\w+:\/\/)?(.*)@/, encode)]);
  return { ...env, ...Object.fromEntries(encoded) };
}

export function gitEnvironment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return {
    ...encodeProxyPasswords({ ...pick(env, harmless, forGit), ...plainHttpProxy(env) }),
    GIT_ALLOW_PROTOCOL: "https:http:ssh:git:file",
    GIT_TERMINAL_PROMPT: "0",
    GIT_LFS_SKIP_SMUDGE: "1",
  };
}

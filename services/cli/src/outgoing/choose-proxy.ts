import { BlockList, isIP } from "node:net";

/** No proxy elsewhere could reach these, and what is sent to them is not meant to leave the machine. */
const loopback = ["localhost", "127.0.0.0/8", "::1"];

/** The lower-case spelling wins, as in curl. A blank value counts as none, since CI systems set those. */
function variable(env: NodeJS.ProcessEnv, name: string): { name: string; value: string } | undefined {
  const spellings = [name.toLowerCase(), name.toUpperCase()];
  return spellings.map((name) => ({ name, value: env[name]?.trim() ?? "" })).find(({ value }) => value !== "");
}

const withoutBrackets = (host: string): string => host.replace(/^\[(.*)\]/, "$1");

function inRange(address: string, range: string): boolean {
  const [start = "", bits] = range.split("/");
  const version = isIP(start);
  const length = version === 4 ? 32 : 128;
  const valid = version !== 0 && (bits === undefined || (/^\d+$/.test(bits) && Number(bits) <= length));
  if (!valid) return false;
  const list = new BlockList();
  list.addSubnet(start, Number(bits ?? length), version === 4 ? "ipv4" : "ipv6");
  return list.check(address, isIP(address) === 4 ? "ipv4" : "ipv6");
}

/** An entry is `*`, a domain with all that is under it, an address or a range. It may end in a port. */
function covers(entry: string, url: URL): boolean {
  if (entry === "*") return true;
  const [, pattern = entry, port] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (port !== undefined && port !== (url.port || (url.protocol === "https:" ? "443" : "80"))) return false;
  const host = withoutBrackets(url.hostname).replace(/\.$/, "");
  if (isIP(host) !== 0) return inRange(host, withoutBrackets(pattern));
  const domain = pattern.replace(/^\*?\.|\.$/g, "");
  return host === domain || host.endsWith(`.${domain}`);
}

/** The proxy that the environment names for a URL, if any. An error names the variable and never quotes its value. */
export function chooseProxy(url: URL, env: NodeJS.ProcessEnv): URL | undefined {
  const given = variable(env, url.protocol === "https:" ? "https_proxy" : "http_proxy");
  if (!given) return undefined;
  const exempt =
    variable(env, "no_proxy")
      ?.value.toLowerCase()
      .split(/[\s,]+/) ?? [];
  if ([...loopback, ...exempt].some((entry) => covers(entry, url))) return undefined;

  const text = /^\w+:\/\//.test(given.value) ? given.value : `http://${given.value}`;
  const proxy = URL.canParse(text) ? new URL(text) : undefined;
  // With a bare / or # in the password, the start of it would be read as a port and the user's name as a host.
  if (!proxy || !/^https?:$/.test(proxy.protocol) || /@/.test(proxy.pathname + proxy.search + proxy.hash)) {
    throw new Error(`${given.name} must be an http:// or https:// URL, with any user and password percent-encoded`);
  }
  return proxy;
}

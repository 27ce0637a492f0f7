import type { IncomingMessage } from "node:http";
import { BlockList, isIP } from "node:net";

const family = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

/** Drops the port that some proxies append, and the IPv6 wrapping of an IPv4 address. */
function plain(address: string): string {
  return address
    .trim()
    .replace(/^\[(.*)\](?::\d+)?$/, "$1")
    .replace(/^(?:::ffff:)?(\d+\.\d+\.\d+\.\d+)(?::\d+)?$/i, "$1");
}

/** Reads `X-Forwarded-For` from the right, only as far as trusted proxies wrote it, so a client cannot pick its address. */
export function createAddressReader(trustedProxies: readonly string[]): (incoming: IncomingMessage) => string {
  const trusted = new BlockList();
  for (const entry of trustedProxies) {
    const [address = "", bits] = entry.split("/");
    if (bits === undefined) trusted.addAddress(address, family(address));
    else trusted.addSubnet(address, Number(bits), family(address));
  }
  return (incoming) => {
    let address = plain(incoming.socket?.remoteAddress ?? "unknown");
    if (trustedProxies.length === 0) return address;
    const hops = String(incoming.headers["x-forwarded-for"] ?? "").split(",");
    while (isIP(address) !== 0 && trusted.check(address, family(address))) {
      const hop = plain(hops.pop() ?? "");
      if (isIP(hop) === 0) break;
      address = hop;
    }
    return address;
  };
}

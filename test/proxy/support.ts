import { startNginx, startProxy } from "../../scripts/proxy.js";
import type { TestServer } from "../support/server.ts";

/** Where the Ingress's connections come from. Clients take other addresses of 127.0.0.0/8. */
export const ingressAddress = "127.0.0.10";

/** Stands for an Ingress, as careless as any: it keeps a client's own X-Forwarded-For and adds to it. */
function startIngress(location: string, target: string) {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  const config = `daemon off; pid nginx.pid; error_log stderr crit; events {}
    http {
      access_log access.log; ${temporary.join(" ")}
      server {
        listen 8080;
        location ${location} {
          proxy_bind ${ingressAddress};
          proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
          proxy_pass ${target};
          ${location.endsWith("/") ? `proxy_redirect / ${location};` : ""}
        }
      }
    }`;
  return startNginx({ "nginx.conf": config });
}

/** The shipped proxy in front of a server, and an Ingress in front of that. */
export async function startChain(server: TestServer, options: { trusted?: string; prefixed?: boolean }) {
  const upstreams = [new URL(server.url).host];
  const proxy = await startProxy({ ingest: upstreams, indexServers: upstreams, ...options });
  const ingress = await startIngress(options.prefixed ? "/scipfed" : "/", proxy.url);
  return { url: ingress.url, proxy, stop: () => Promise.all([ingress.stop(), proxy.stop()]) };
}

/** The two ways to serve under /scipfed. */
export const prefixedWays = {
  "the shipped proxy": (server: TestServer) => startChain(server, { prefixed: true }),
  "a proxy that strips the prefix": (server: TestServer) => startIngress("/scipfed/", `${server.url}/`),
};

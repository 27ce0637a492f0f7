import { createServer } from "node:http";
import { listenOnLoopback } from "../support/loopback.ts";

/** Stands in front of a server, and leaves out what release 0.1.0 lacks of the routes that a sync uses. */
export async function startReleasedFront(target: string) {
  const front = { upgraded: false };
  const server = createServer(async ({ url, headers: { authorization } }, outgoing) => {
    const address = new URL(url, target);
    const old = !front.upgraded;
    if (old) for (const name of ["since", "since_id"]) address.searchParams.delete(name);
    const reply = await fetch(address, { headers: { authorization } });
    const body = Buffer.from(await reply.arrayBuffer());
    outgoing.writeHead(reply.status, { connection: "close" });
    if (!old || !/^\/(index\/repos|v1\/snapshots)/.test(url)) return outgoing.end(body);
    const added = ["revision", "ids_exposed", "uploaded_at", ...(url.startsWith("/v1/snapshots") ? ["id"] : [])];
    outgoing.end(JSON.stringify(JSON.parse(body), (key, value) => (added.includes(key) ? undefined : value)));
  });
  return Object.assign(front, await listenOnLoopback(server));
}

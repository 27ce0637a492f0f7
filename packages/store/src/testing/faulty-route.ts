import { once } from "node:events";
import { type AddressInfo, createConnection, createServer, type Socket } from "node:net";

/** What becomes of some bytes. Once a connection has lost any it loses all that follow, and stays open. */
export type Fate = "pass" | "lose" | "reset" | "close";

export interface FaultyRoute {
  url: string;
  close(): void;
}

/** A way to a test database on loopback, which asks `fateOf` about every piece that either side sends. */
export async function openFaultyRoute(databaseUrl: string, fateOf: () => Fate): Promise<FaultyRoute> {
  const url = new URL(databaseUrl);
  const [folder, port] = [url.searchParams.get("host"), Number(url.port || 5432)];
  const address = folder ? { path: `${folder}/.s.PGSQL.${port}` } : { host: url.hostname, port };
  const proxy = createServer({ noDelay: true }, (near) => {
    const far = createConnection(address);
    let fate: Fate = "pass";
    function relay(from: Socket, to: Socket): void {
      from.on("error", () => {}).on("close", () => to.destroy());
      from.on("data", (bytes) => {
        if (fate !== "pass") return;
        fate = fateOf();
        if (fate === "pass") to.write(bytes);
        else if (fate === "reset") near.resetAndDestroy();
        else if (fate === "close") near.end();
      });
    }
    relay(near, far);
    relay(far, near);
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  url.searchParams.delete("host");
  url.host = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  return { url: url.href, close: () => void proxy.close() };
}

// Runs deploy/nginx.conf on this machine, changing nothing but its addresses and where it logs.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram } from "./programs.js";
import { root } from "./run.js";

/** nginx cannot pick a port, and takes seconds to give up on one that is taken. */
async function freePort(wanted) {
  const probe = createServer().listen(wanted, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

/**
 * @param {{ port?: number, ingest: string[], indexServers: string[], trusted?: string, prefixed?: boolean }} options
 * Upstreams are `host:port`. `trusted` is the text of trusted-proxies.conf. `prefixed` serves under /scipfed.
 */
export function startProxy({ port, ingest, indexServers, trusted, prefixed = false }) {
  const upstreams = { ingest, "index-server": indexServers };
  const config = readFileSync(join(root, "deploy/nginx.conf"), "utf8")
    .replace(/server ([\w-]+):8080(.*)/g, (_, name, rest) =>
      upstreams[name].map((at) => `server ${at}${rest}`).join(" "),
    )
    .replace(/# (?="~\^\/scipfed)/, prefixed ? "" : "# ")
    .replace("/dev/stdout", "access.log");
  return startNginx({ "nginx.conf": config, ...(trusted && { "trusted-proxies.conf": trusted }) }, port);
}

/**
 * @param {Record<string, string>} files By name. In nginx.conf, `listen 8080` becomes a port on loopback.
 * @returns {Promise<{ url: string, port: number, accessLog(): string, stop(): Promise<void> }>}
 */
export async function startNginx(files, wanted = 0) {
  const port = await freePort(wanted);
  const folder = mkdtempSync(join(tmpdir(), "scipfed-nginx-"));
  // Started by root, nginx does its work as another user.
  chmodSync(folder, 0o711);
  for (const [name, text] of Object.entries(files)) {
    writeFileSync(join(folder, name), text.replace("listen 8080", `listen 127.0.0.1:${port}`));
  }

  const args = ["-p", folder, "-e", "stderr", "-c", join(folder, "nginx.conf")];
  const nginx = spawn(findProgram("nginx"), args, { stdio: ["ignore", "ignore", "inherit"] });
  async function stop() {
    if (nginx.kill()) await once(nginx, "exit");
    rmSync(folder, { recursive: true, force: true });
  }
  // It writes its process id once it listens.
  while (!existsSync(join(folder, "nginx.pid"))) {
    if (nginx.exitCode !== null) throw await stop().then(() => new Error("nginx did not start"));
    await sleep(10);
  }
  const accessLog = () => readFileSync(join(folder, "access.log"), "utf8");
  return { url: `http://127.0.0.1:${port}`, port, accessLog, stop };
}

import { closeSync, existsSync, mkdtempSync, openSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { createConnection } from "node:net";
import { join } from "node:path";

/** A socket's path holds 103 bytes on macOS and 107 on Linux, and the names below the folder need some of them. */
const longestFolder = 60;

interface ShortPath {
  path: string;
  release(): void;
}

/** A name for `folder` that is short enough to have sockets below it, valid until it is released. */
export function shortPathTo(folder: string, hasProc = existsSync("/proc/self/fd")): ShortPath {
  if (Buffer.byteLength(folder) <= longestFolder) return { path: folder, release: () => {} };
  if (hasProc) {
    const descriptor = openSync(folder, "r");
    return { path: `${realpathSync("/proc/self")}/fd/${descriptor}`, release: () => closeSync(descriptor) };
  }
  const scratch = mkdtempSync("/tmp/scipfed-");
  symlinkSync(folder, join(scratch, "db"));
  return { path: join(scratch, "db"), release: () => rmSync(scratch, { recursive: true, force: true }) };
}

/** Whether a living process listens on the socket. */
export function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = createConnection(path, () => {
      socket.destroy();
      resolve(true);
    });
    // EAGAIN is a listener whose backlog is full.
    socket.on("error", (error: NodeJS.ErrnoException) => resolve(error.code === "EAGAIN"));
  });
}

import type { IncomingMessage, ServerResponse } from "node:http";

/** A body must bring this much in each time-out period. Any real link does; a client that holds a slot by trickling does not. */
const leastBytesPerPeriod = 1024;

export function hasBody({ headers }: IncomingMessage): boolean {
  return headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0;
}

/**
 * Calls `stalled` when the server has been ready for more of a body for a whole period and next to nothing came.
 * There is no limit on the whole, and time for which the server holds the client back does not count.
 */
export function watchBody(incoming: IncomingMessage, outgoing: ServerResponse, ms: number, stalled: () => void): void {
  const { socket } = incoming;
  const checks = 4;
  let seen = socket.bytesRead;
  let strikes = 0;
  const timer = setInterval(() => {
    if (incoming.complete || outgoing.headersSent) return clearInterval(timer);
    if (socket.isPaused() || socket.bytesRead - seen >= leastBytesPerPeriod) [seen, strikes] = [socket.bytesRead, 0];
    else if (++strikes >= checks) stalled();
  }, ms / checks).unref();
  outgoing.once("close", () => clearInterval(timer));
}

/** Listens for a quiet socket. Drops a client that has stopped reading its reply, and waits on for a slow handler. */
export function dropStalledReader(this: ServerResponse): void {
  if (this.writableLength > 0) this.destroy();
}

/**
 * Ends a reply that has been written in full while its request is still arriving. Closing a socket with unread bytes
 * resets it, and the client may then lose the reply; so the rest is read and thrown away first, for up to `ms`.
 */
export function endAfterBody(incoming: IncomingMessage, outgoing: ServerResponse, ms: number): void {
  const timer = setTimeout(() => outgoing.destroy(), ms).unref();
  outgoing.once("close", () => clearTimeout(timer));
  // The handler may have left the stream paused, piped or destroyed, so take the bytes before they enter it.
  incoming.push = (chunk: unknown): boolean => {
    if (chunk === null) outgoing.end();
    return true;
  };
  outgoing.socket?.resume();
}

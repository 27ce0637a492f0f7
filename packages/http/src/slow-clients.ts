import type { IncomingMessage, ServerResponse } from "node:http";
import { ApiError } from "@scipfed/protocol";
import type { ApiRequest } from "./handler.ts";

/** A body must bring this much in each time-out period. Any real link does; a client that holds a slot by trickling does not. */
const leastBytesPerPeriod = 1024;
const checksPerPeriod = 4;

export function isStillSending({ headers, complete }: IncomingMessage): boolean {
  return !complete && (headers["transfer-encoding"] !== undefined || Number(headers["content-length"]) > 0);
}

/**
 * Asks for the body, and fails its reader when the server has been ready for more for a whole period and next to
 * nothing came. There is no limit on the whole, and time for which the server holds the client back does not count.
 */
export function expectBody({ incoming, outgoing }: ApiRequest, periodMs: number): void {
  if (incoming.headers.expect !== undefined) outgoing.writeContinue();
  if (!isStillSending(incoming)) return;
  const { socket } = incoming;
  let [seen, strikes] = [socket.bytesRead, 0];
  const timer = setInterval(() => {
    if (incoming.complete || outgoing.headersSent) return clearInterval(timer);
    if (socket.isPaused() || socket.bytesRead - seen >= leastBytesPerPeriod) [seen, strikes] = [socket.bytesRead, 0];
    else if (++strikes >= checksPerPeriod && incoming.listenerCount("error") > 0) {
      outgoing.setHeader("Connection", "close").once("close", () => socket.destroy());
      incoming.emit("error", new ApiError("request_timeout", "The body stopped arriving"));
    }
  }, periodMs / checksPerPeriod).unref();
  outgoing.once("close", () => clearInterval(timer));
}

/**
 * Closing a socket with unread bytes resets it, and the client may then lose the reply. So a reply that is written while
 * its request is still arriving ends only when the rest has been thrown away, or after `ms`. Hono's own clean-up waits
 * half a second, which is too short for a client that reads nothing until it has sent a whole index.
 */
export function endAfterBody(incoming: IncomingMessage, outgoing: ServerResponse, ms: number): void {
  const end = outgoing.end.bind(outgoing);
  outgoing.end = (last: unknown = "") => {
    incoming.resume();
    if (incoming.complete || outgoing.destroyed) return end(last);
    outgoing.flushHeaders();
    outgoing.write(last);
    const timer = setTimeout(() => outgoing.destroy(), ms).unref();
    // The handler may have left the stream paused, piped or destroyed, so take the bytes before they enter it.
    incoming.push = (chunk: unknown) => chunk !== null || Boolean(end());
    outgoing.socket?.resume();
    return outgoing.once("close", () => clearTimeout(timer));
  };
}

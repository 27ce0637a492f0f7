import type { ApiRequest, App, Handler } from "@scipfed/http";
import type { Route } from "@scipfed/protocol";
import type { Era, History } from "@scipfed/store";

/**
 * Returns the app with every handler tied to one era of the database. Row ids mean other repositories after a failover
 * or a restore, so a reply that was put together across the change could show one repository under another's name.
 */
export function guardHistory(app: App, history: History): App {
  function guard<R extends Route>({ access, method, consumes, produces }: R, handler: Handler<R>): Handler<R> {
    if (access === "open") return handler;
    const repeatable = method === "GET" || method === "HEAD" || (access === "read" && !consumes);
    if (!repeatable) {
      // A write cannot be taken back, so the check comes first. It also spares sending an upload to a silent database.
      return (request) => history.read(() => {}, { beforeWrite: true }).then(() => handler(request));
    }
    if (produces !== "application/octet-stream") return (request) => history.read(() => handler(request));
    return (request: ApiRequest<R>) =>
      history.read(async () => {
        const reply = await handler(request);
        return reply instanceof Response ? confirmWhileSending(reply, history, history.era) : reply;
      });
  }
  return { ...app, mount: (route, handler, options) => app.mount(route, guard(route, handler), options) };
}

const bytesPerConfirmation = 256 * 1024;

/** A download goes on reading after its handler has returned. It is cut short if the era ends. */
function confirmWhileSending(reply: Response, history: History, era: Era): Response {
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  async function release(out: TransformStreamDefaultController<Uint8Array>): Promise<void> {
    await history.confirm(era);
    for (const piece of held.splice(0)) out.enqueue(piece);
    heldBytes = 0;
  }
  const confirming = new TransformStream<Uint8Array, Uint8Array>({
    async transform(piece, out) {
      held.push(piece);
      heldBytes += piece.length;
      if (heldBytes >= bytesPerConfirmation) await release(out);
    },
    flush: release,
  });
  return new Response(reply.body?.pipeThrough(confirming), reply);
}

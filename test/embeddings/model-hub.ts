import { createServer } from "node:http";
import { listenOnLoopback } from "../support/loopback.ts";

/** Serves models' files on loopback as the Hugging Face hub does, and keeps each request's Authorization header. */
export async function startModelHub(read: (model: string, file: string) => string | Buffer | undefined) {
  const authorizations: (string | undefined)[] = [];
  const server = createServer(({ url = "", headers }, outgoing) => {
    authorizations.push(headers.authorization);
    const [model, file = ""] = url.slice(1).split("/resolve/main/");
    const content = read(model, file);
    outgoing.writeHead(content === undefined ? 404 : 200, { connection: "close" }).end(content);
  });
  return { ...(await listenOnLoopback(server)), authorizations };
}

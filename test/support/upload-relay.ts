import { startStub } from "./loopback.ts";
import type { TestServer } from "./server.ts";

/** Stands before a server, and lets `onUpload` decide what becomes of each upload. `uploads` has their sizes. */
export async function startUploadRelay(
  server: TestServer,
  onUpload = (pass: () => Promise<Response>, _nth: number) => pass(),
) {
  const uploads: { type: string; bytes: number }[] = [];
  const stub = await startStub(({ url, method, headers }, body) => {
    const pass = () => fetch(server.url + url, { method, headers, body: method === "POST" ? body : undefined });
    if (method !== "POST") return pass();
    uploads.push({ type: url.includes("/upload/delta") ? "delta" : "full", bytes: body.length });
    return onUpload(pass, uploads.length);
  });
  return { ...stub, token: server.token, uploads };
}

import { failure } from "../exit-codes.ts";

/** The bytes of a download. One that breaks off says so. */
export async function* bodyOf(response: Response): AsyncGenerator<Uint8Array> {
  try {
    yield* response.body ?? [];
  } catch (error) {
    throw failure("unreachable", "The server broke off the download; its log may say why", error);
  }
}

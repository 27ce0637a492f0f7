import { type ClientOptions, createClient, hasCode, ScipfedError } from "@scipfed/client";
import { countingColumnsIn, type Get, wrapGets } from "@scipfed/client/navigation";
import {
  type CancellationToken,
  type ClientCapabilities,
  LSPErrorCodes,
  MessageType,
  ResponseError,
} from "vscode-languageserver";
import { describeFailure, describeOutage, NoAnswer, NoSnapshot } from "../messages.ts";
import { Places } from "../places.ts";
import { localPathOf, type Session } from "../workspace.ts";
import type { Question } from "./question.ts";

const timeoutMs = 30_000;

export interface AnswerContext extends Session {
  capabilities: ClientCapabilities;
  /** Settles when the settings that the editor last announced are in force. */
  configured: Promise<void>;
  /** Called for each request, since the server may start later, and the user may log in meanwhile. */
  connect(): Promise<ClientOptions>;
}

export interface EditorRequest<Result> {
  /** The document that it is about, if any. */
  uri: string | undefined;
  /** Editors send it by themselves, as the cursor moves or the user types, so its messages are never repeated. */
  isAutomatic: boolean;
  token: CancellationToken;
  run(question: Question): Promise<Result>;
}

async function attempt<Result>(
  context: AnswerContext,
  request: EditorRequest<Result>,
  signal: AbortSignal,
): Promise<Result> {
  await context.configured;
  const { messages, capabilities, settings } = context;
  const options = await context.connect().catch((cause: Error) => {
    throw new ScipfedError("unreachable", cause.message, { cause });
  });
  let hasAnswered = false;
  const noticeAnswers =
    (get: Get): Get =>
    async (path, input, requestOptions) => {
      const reply = await get(path, input, requestOptions);
      hasAnswered = true;
      return reply;
    };
  const plain = createClient({ ...options, signal, timeoutMs, retries: 1 });
  const client = countingColumnsIn(wrapGets(plain, noticeAnswers), "utf-16");
  const remarks = new Set<string>();
  const remark = (text: string): void => void remarks.add(text);
  const places = new Places(context, client, remark);
  const { otherRepositoriesOnly } = settings;
  const result = await request.run({ client, places, capabilities, otherRepositoriesOnly, remark });
  signal.throwIfAborted();

  if (hasAnswered && messages.enters("server", "")) messages.show("The server answers again.", MessageType.Info);
  places.remarkOnLosses();
  if (request.isAutomatic) for (const text of remarks) messages.once(text);
  else if (remarks.size > 0) messages.remark([...remarks].join(" "));
  return result;
}

function report({ messages }: AnswerContext, { uri, isAutomatic }: EditorRequest<unknown>, error: unknown): void {
  // Most of a file is no symbol, and editors say themselves that nothing was found.
  if (hasCode(error, "symbol_not_found")) return;
  const outage = describeOutage(error);
  const notIndexed =
    uri !== undefined && hasCode(error, "file_not_found")
      ? `No answer for ${localPathOf(uri)?.real ?? uri}. ${error.message}. scipfed index lists the source files that it misses, and why.`
      : undefined;
  const text = outage?.text ?? notIndexed ?? describeFailure(error);
  const isAboutOneFile =
    (error instanceof NoAnswer && !(error instanceof NoSnapshot)) || hasCode(error, "file_not_found");
  if (outage && messages.enters("server", outage.kind)) messages.show(text, MessageType.Error);
  else if (!isAutomatic) messages.remark(text);
  else if (outage || isAboutOneFile) messages.log(text);
  else messages.once(text);
}

/**
 * Answers one request. A failure is told as a message and answered with nothing, because editors show an error reply
 * every time, and beside the results of the language's own server.
 */
export async function answer<Result>(context: AnswerContext, request: EditorRequest<Result>): Promise<Result | null> {
  const { workspace, cache, messages } = context;
  const textNow = (): string | undefined => workspace.documents.get(request.uri ?? "")?.text;
  const textAtFirst = textNow();
  const controller = new AbortController();
  const { signal } = controller;
  const listener = request.token.onCancellationRequested(() => controller.abort());
  let result: Result | null = null;
  try {
    result = await attempt(context, request, signal).catch(async (error: unknown) => {
      if (!hasCode(error, "snapshot_expired", "snapshot_not_found")) throw error;
      await workspace.forgetUploads();
      return attempt(context, request, signal);
    });
  } catch (error) {
    if (!signal.aborted && textNow() === textAtFirst) report(context, request, error);
  } finally {
    listener.dispose();
    // When one part of an answer fails, the downloads for the others end too.
    controller.abort();
    cache.prune().catch((error: unknown) => messages.once(`The cache cannot be pruned: ${describeFailure(error)}`));
  }
  if (request.token.isCancellationRequested) throw new ResponseError(LSPErrorCodes.RequestCancelled, "Cancelled");
  if (textNow() !== textAtFirst) throw new ResponseError(LSPErrorCodes.ContentModified, "The document has changed");
  return result;
}

/** Prepares for questions about a document that has been opened. Whatever fails here is told when one is asked. */
export async function prepareFor(context: AnswerContext, uri: string): Promise<void> {
  try {
    await context.configured;
    const client = createClient({ ...(await context.connect()), timeoutMs, retries: 0 });
    await new Places(context, client, () => {}).prepare(uri);
  } catch (error) {
    context.messages.log(describeFailure(error));
  }
}

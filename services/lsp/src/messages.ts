import { requestIdNote, ScipfedError } from "@scipfed/client";
import { abridge, printable } from "@scipfed/client/navigation";
import { MessageType } from "vscode-languageserver";

/** How long a remark is held back after it was shown. Some editors ask for a definition whenever the mouse moves. */
const quietMs = 30_000;
const mostRemembered = 500;

/** Editors that make links of `[text](address)` in a message must not make one of an index's words. */
const asPlainText = (text: string): string => `scipfed: ${printable(abridge(text, 1000)).replaceAll("](", "] (")}`;

/** Decides which messages interrupt the user. Those that are held back go to the editor's log. */
export class Messages {
  private readonly send: (type: MessageType, text: string, shown: boolean) => void;
  private readonly states = new Map<string, string>();
  private readonly shownAt = new Map<string, number>();

  constructor(send: Messages["send"]) {
    this.send = send;
  }

  /** Notes the state of something that lasts, such as the snapshot in use, and says whether that is news. */
  enters(subject: string, state: string): boolean {
    const isNews = (this.states.get(subject) ?? "") !== state;
    this.states.set(subject, state);
    return isNews;
  }

  show(text: string, type: MessageType = MessageType.Warning): void {
    if (this.shownAt.size >= mostRemembered) this.shownAt.clear();
    this.shownAt.set(text, performance.now());
    this.send(type, asPlainText(text), true);
  }

  /** Shows a message unless the same words were shown a moment ago. */
  remark(text: string): void {
    if (performance.now() - (this.shownAt.get(text) ?? -quietMs) < quietMs) this.log(text);
    else this.show(text);
  }

  once(text: string, type?: MessageType): void {
    if (!this.shownAt.has(text)) this.show(text, type);
  }

  log(text: string): void {
    this.send(MessageType.Log, asPlainText(text), false);
  }
}

/** A question has no answer, for a reason that the user can be told as it stands. */
export class NoAnswer extends Error {}

/** No question in a checkout has an answer, since the server has no snapshot that fits it. */
export class NoSnapshot extends NoAnswer {}

/** The words for a failure that every question would meet, or nothing if it concerns only the one that met it. */
export function describeOutage(error: unknown): { kind: "refused" | "away"; text: string } | undefined {
  if (!(error instanceof ScipfedError)) return undefined;
  const { code, status } = error;
  const message = error.message.replace(/\.$/, "");
  if (status === 401 || code === "invalid_token") {
    return {
      kind: "refused",
      text: `The token is refused: ${message}. Run scipfed login; the editor need not restart.`,
    };
  }
  const isAway = ["unreachable", "timeout", "redirected", "bad_reply", "http_error"].includes(code);
  return isAway ? { kind: "away", text: `${message}. The next request tries again.` } : undefined;
}

export function describeFailure(error: unknown): string {
  return [error instanceof Error ? error.message : String(error), requestIdNote(error) ?? []].flat().join(". ");
}

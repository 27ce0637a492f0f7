import { type Client, type Input, type PathOf, type Reply, ScipfedError } from "@scipfed/client";
import { useLayoutEffect, useState } from "preact/hooks";
import { useSession } from "../session/session.ts";

const keptAnswers = 60;

export interface Request<Value> {
  value: Value | undefined;
  error: unknown;
  /** The value answers an earlier question, and stands in until the new answer comes. */
  outdated: boolean;
  reload(): void;
}

/** Whether asking again would get the same answer. */
export function isDenial(error: unknown): boolean {
  return error instanceof ScipfedError && [403, 404, 410].includes(error.status ?? 0);
}

interface Asking {
  client: Client;
  signal: AbortSignal;
}

/**
 * Runs `load` whenever `question` changes, abandoning the run before it. `question` must name all that `load` depends
 * on. An answer that is already known shows at once, and is asked for again all the same.
 */
export function useRequest<Value>(
  question: unknown[],
  load: (asking: Asking, known: Value | undefined) => Promise<Value>,
): Request<Value> {
  const { client, answers } = useSession();
  const key = JSON.stringify(question);
  const [state, setState] = useState<{ key?: string; value?: Value; error?: unknown }>({});
  const [round, setRound] = useState(0);
  const known = state.key === key ? state.value : (answers.get(key) as Value | undefined);

  function remember(value: Value): void {
    answers.delete(key);
    answers.set(key, value);
    for (const oldest of [...answers.keys()].slice(0, -keptAnswers)) answers.delete(oldest);
    setState({ key, value });
  }

  useLayoutEffect(() => {
    const abandon = new AbortController();
    const { signal } = abandon;
    load({ client, signal }, known).then(
      (value) => signal.aborted || remember(value),
      (error) => {
        if (signal.aborted) return;
        answers.delete(key);
        // What was on screen stays through an outage, but not once the server says that it is gone or forbidden.
        setState({ key, error, value: isDenial(error) ? undefined : known });
      },
    );
    return () => abandon.abort();
  }, [key, round, client]);

  const outdated = known === undefined && state.key !== key && state.value !== undefined;
  return {
    value: outdated ? state.value : known,
    error: state.key === key ? state.error : undefined,
    outdated,
    reload: () => setRound((before) => before + 1),
  };
}

export function useGet<P extends PathOf<"GET">>(path: P, input: Input<"GET", P>): Request<Reply<"GET", P>> {
  return useRequest(["get", { path, input }], ({ client, signal }) => get(client, path, input, signal));
}

/** `client.get` for a path that is itself generic, where TypeScript cannot choose between its two argument lists. */
export function get<P extends PathOf<"GET">>(
  client: Client,
  path: P,
  input: Input<"GET", P>,
  signal: AbortSignal,
): Promise<Reply<"GET", P>> {
  const call = client.get as unknown as (path: P, input: unknown, options: object) => Promise<Reply<"GET", P>>;
  return call(path, input, { signal });
}

import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../wording.ts";
import { isRefusal, openSession, type Session } from "./session.ts";
import { storedToken, storeToken, takeLinkToken, tokenKey } from "./token.ts";

interface SignInState {
  /** Absent until the server has answered. */
  session?: Session;
  /** Why a token from a link or an earlier visit is not in use. */
  refusal?: string;
  /** Why the server could not be asked. */
  failure?: unknown;
}

export interface SignIn extends SignInState {
  /** Rejects, and changes nothing, if the server refuses the token. */
  signIn(token: string): Promise<void>;
  signOut(): void;
  retry(): void;
}

export function useSignIn(linkToken: string | undefined): SignIn {
  const [state, setState] = useState<SignInState>({});
  const latest = useRef(0);
  const offered = useRef(linkToken);

  /** Tries a link's token, the stored one, then none. An old link thus never signs anyone out. */
  async function resume(): Promise<void> {
    const attempt = ++latest.current;
    let refusal: string | undefined;
    for (const token of [...new Set([offered.current, storedToken()].filter(Boolean)), undefined]) {
      try {
        const session = await openSession(token, resume);
        if (attempt !== latest.current) return;
        offered.current = undefined;
        storeToken(token);
        return setState({ session, refusal });
      } catch (failure) {
        if (attempt !== latest.current) return;
        if (!isRefusal(failure)) return setState({ failure });
        refusal ??= `${token === offered.current ? "The link's" : "Your"} token was refused. ${messageOf(failure)}`;
      }
    }
  }

  useEffect(() => {
    function onLink(): void {
      const token = takeLinkToken();
      if (token === undefined) return;
      offered.current = token;
      resume();
    }
    const onOtherTab = ({ key }: StorageEvent): unknown => (key === tokenKey || key === null) && resume();
    resume();
    addEventListener("hashchange", onLink);
    addEventListener("storage", onOtherTab);
    return () => {
      removeEventListener("hashchange", onLink);
      removeEventListener("storage", onOtherTab);
    };
  }, []);

  return {
    ...state,
    async signIn(token) {
      const session = await openSession(token, resume);
      latest.current++;
      storeToken(token);
      setState({ session });
    },
    signOut() {
      storeToken(undefined);
      setState({});
      resume();
    },
    retry: resume,
  };
}

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { useTitle } from "../shell/address.ts";
import { Command } from "../ui/command.tsx";
import { Notice } from "../ui/states.tsx";
import { messageOf } from "../wording.ts";

export function SignInPage(props: { refusal: string | undefined; onToken(token: string): Promise<void> }): VNode {
  const [problem, setProblem] = useState<string>();
  const [busy, setBusy] = useState(false);
  const field = useRef<HTMLInputElement>(null);
  useTitle("Sign in");
  useEffect(() => field.current?.focus(), []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    // People paste the whole link, or the whole header.
    const token = field.current?.value.trim().replace(/^(.*#token=|(authorization:\s*)?bearer\s+)/i, "");
    if (!token) return setProblem("Paste a token first.");
    setBusy(true);
    await props.onToken(token).catch((error) => setProblem(messageOf(error)));
    setBusy(false);
  }

  const shown = problem ?? props.refusal;
  return (
    <form class="card sign-in stack" onSubmit={submit}>
      <h1>Sign in</h1>
      {shown && <Notice tone="red">{shown}</Notice>}
      <label class="stack tight">
        <span>API token</span>
        <input ref={field} type="password" autocomplete="off" class="mono" />
      </label>
      <button type="submit" class="button primary" aria-disabled={busy}>
        Sign in
      </button>
      <div class="stack tight small">
        <p class="muted">The server printed a token when it first started. To make another, run this on its machine:</p>
        <Command text={"scipfed token create \\\n  --name browser --scopes read"} />
      </div>
    </form>
  );
}

import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";

/** Text to be copied. A page that is not served securely has no clipboard, and there the text is selected. */
export function Command({ text }: { text: string }): VNode {
  const block = useRef<HTMLPreElement>(null);
  const [outcome, setOutcome] = useState<string>();
  useEffect(() => {
    const timer = setTimeout(() => setOutcome(undefined), 2000);
    return () => clearTimeout(timer);
  }, [outcome]);

  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(text);
      setOutcome("Copied");
    } catch {
      if (block.current) getSelection()?.selectAllChildren(block.current);
      setOutcome("Selected");
    }
  }

  return (
    <div class="command">
      <pre ref={block}>{text}</pre>
      <button type="button" class="button compact" aria-live="polite" onClick={copy}>
        {outcome ?? "Copy"}
      </button>
    </div>
  );
}

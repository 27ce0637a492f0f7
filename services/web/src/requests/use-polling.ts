import { useEffect } from "preact/hooks";
import type { Request } from "./use-request.ts";

/** Asks again `ms` after each answer, while the tab is in view. */
export function usePolling<Value>({ value, error, reload }: Request<Value>, ms: number | undefined): void {
  useEffect(() => {
    if (ms === undefined || (value === undefined && error === undefined)) return undefined;
    const timer = setInterval(() => {
      if (document.hidden) return;
      clearInterval(timer);
      reload();
    }, ms);
    return () => clearInterval(timer);
  }, [value, error, ms]);
}

import { formatBytes, note } from "../output.ts";

interface Transfer {
  sent(bytes: number): void;
  /** Leaves a terminal's line empty. */
  end(): void;
}

const barWidth = 24;
const redrawMs = 100;
const logEveryMs = 10_000;

function barOf(share: number): string {
  return "#".repeat(Math.floor(share * barWidth)).padEnd(barWidth, "-");
}

/** On a terminal, one line that is drawn again and again. In a log, a plain line now and then. */
export function showTransfer(total: number, env: NodeJS.ProcessEnv): Transfer {
  const { stderr } = process;
  const redraws = stderr.isTTY && !env.CI && env.TERM !== "dumb";
  let shownAt = redraws ? 0 : Date.now();
  return {
    sent(bytes) {
      const done = bytes >= total;
      if (Date.now() - shownAt < (redraws ? redrawMs : logEveryMs) && !(done && redraws)) return;
      shownAt = Date.now();
      const amount = `${formatBytes(bytes)} of ${formatBytes(total)}`;
      if (!redraws) return note(`Sent ${amount}`);
      const line = `[${barOf(bytes / total)}] ${done ? "waiting for the server" : amount}`;
      // The cursor goes back to the start, so that a message about a retry replaces the line.
      stderr.write(`\x1b[K${line.slice(0, (stderr.columns || 80) - 1)}\r`);
    },
    end() {
      if (redraws) stderr.write("\x1b[K");
    },
  };
}

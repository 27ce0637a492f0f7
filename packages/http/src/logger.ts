import { type DestinationStream, type Logger, pino } from "pino";

export type { Logger };

interface LoggerOptions {
  level?: string;
  format?: "json" | "human";
  /** Values that are blanked wherever they turn up in a line. */
  secrets?: readonly (string | undefined)[];
  /** Standard error if unset. */
  destination?: DestinationStream;
}

const mask = "[redacted]";
const secretKeys = ["authorization", "Authorization", "token", "password", "secret", "github_token", "gitlab_token"];

/** Blanking anything shorter would garble ordinary words. */
const shortestSecret = 6;

/** Credentials that can be told by their shape: our tokens, JWTs, a URL's password, a `…token=` parameter. */
const secretShapes: [RegExp, string][] = [
  [/\bscipfed_[\w-]{40,}|\beyJ[\w-]{8,}\.[\w-]+\.[\w-]*/g, mask],
  [/(:\/\/[^\s/:@"\\]{0,256}:)[^\s/"\\]{1,1024}@/g, `$1${mask}@`],
  [/([?&]\w{0,32}(?:token|password|secret)=)[^&\s"\\]+/gi, `$1${mask}`],
];

const escapeControls = (text: string): string =>
  text.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

function humanLine(json: string): string {
  const { time, level, msg = "", err, ...fields } = JSON.parse(json);
  const pairs = Object.entries(fields).map(([key, value]) => {
    const bare = typeof value === "string" && /^[^\s"]+$/.test(value);
    return ` ${key}=${bare ? value : JSON.stringify(value)}`;
  });
  const trace = err === undefined ? [] : String(err?.stack || err?.message || JSON.stringify(err)).split("\n");
  const lines = [`${time} ${level.toUpperCase().padEnd(5)} ${msg}${pairs.join("")}`, ...trace.map((at) => `  ${at}`)];
  return `${lines.map(escapeControls).join("\n")}\n`;
}

/** A logger whose lines hold no credentials and no control characters, whatever is passed to it. */
export function createLogger(options: LoggerOptions = {}): Logger {
  const destination = options.destination ?? process.stderr;
  const secrets = (options.secrets ?? []).flatMap((secret) =>
    secret && secret.length >= shortestSecret ? [JSON.stringify(secret).slice(1, -1), secret] : [],
  );
  const write = (line: string): void => {
    let clean = options.format === "human" ? humanLine(line) : line;
    for (const secret of secrets) clean = clean.replaceAll(secret, mask);
    for (const [shape, replacement] of secretShapes) clean = clean.replace(shape, replacement);
    destination.write(clean);
  };
  return pino(
    {
      level: options.level ?? "info",
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      redact: { paths: secretKeys.flatMap((key) => [key, `*.${key}`]), censor: mask },
    },
    { write },
  );
}

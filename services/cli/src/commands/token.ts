import type { ApiToken, IssuedToken, TokenRequest } from "@scipfed/protocol";
import type { Database } from "@scipfed/store";
import type { Command } from "commander";
import { failure } from "../exit-codes.ts";
import { columns, print, printJson } from "../output.ts";
import { addSettingsFlags, formatOption, loadCommandSettings } from "../settings-flags.ts";

type AccessModule = typeof import("@scipfed/access");

interface CreateFlags {
  name: string;
  scopes: string[];
  repos?: string[];
  expires?: string;
  rateLimit?: string;
}

const keyIdHelp = "the token's id, as token list shows it";

const flagOf: Record<string, string> = { repo_patterns: "repos", rate_limit: "rate-limit" };

/** Both `--repos a,b` and `--repos a --repos b`. */
function commaList(text: string, earlier: string[] = []): string[] {
  return [...earlier, ...text.split(",").map((item) => item.trim())].filter(Boolean);
}

async function readRequest({ name, scopes, repos, expires, rateLimit }: CreateFlags): Promise<TokenRequest> {
  const { tokenRequestSchema } = await import("@scipfed/protocol");
  const { parseExpiry } = await import("@scipfed/access");
  const misuse = (message: string): Error => failure("usage", `--${message}`);
  // An unset variable in a script must not make a token for every repository.
  if (repos?.length === 0) throw misuse("repos is empty; leave it out to allow every repository");
  const rate_limit = Number(rateLimit) === 0 && rateLimit !== "" ? undefined : rateLimit && Number(rateLimit);
  const wanted = { name, scopes: [...new Set(scopes)], repo_patterns: repos, expires, rate_limit };
  const { data, error } = tokenRequestSchema.safeParse(wanted);
  if (error) {
    const field = String(error.issues[0]?.path[0]);
    throw misuse(`${flagOf[field] ?? field}: ${error.issues[0]?.message}`);
  }
  try {
    if (expires !== undefined) parseExpiry(expires, Date.now());
  } catch (cause) {
    throw misuse((cause as Error).message);
  }
  return data;
}

/** Works on the database directly, so it needs no token and no running server. */
async function run<Result>(
  command: Command,
  work: (access: AccessModule, db: Database) => Promise<Result>,
  human: (result: Result) => string[],
): Promise<void> {
  const { settings } = await loadCommandSettings(command);
  const [access, { withDatabase }] = await Promise.all([import("@scipfed/access"), import("../database.ts")]);
  const result = await withDatabase(settings, (db) => work(access, db));
  if (command.opts().format === "json") printJson(result);
  else await print(human(result));
}

const minute = (time: string | undefined): string => (time ? `${time.slice(0, 16)}Z` : "never");

const fields: Record<string, (token: ApiToken) => string> = {
  "Key id": (token) => token.key_id,
  Name: (token) => token.name,
  Scopes: (token) => token.scopes.join(","),
  Repositories: (token) => token.repo_patterns.join(",") || "*",
  "Rate limit": (token) => (token.rate_limit ? `${token.rate_limit}/min` : "default"),
  Expires: (token) => minute(token.expires_at),
};

function showIssued(issued: IssuedToken): string[] {
  const rows = Object.entries(fields).map(([label, read]) => [`${label}:`, read(issued)]);
  return [...columns([...rows, ["Token:", issued.token]]), "", "Keep the token now: only its hash is stored."];
}

function stateOf({ revoked_at, expires_at }: ApiToken): string {
  if (revoked_at) return "revoked";
  return expires_at && Date.parse(expires_at) <= Date.now() ? "expired" : "active";
}

function showList({ tokens }: { tokens: ApiToken[] }): string[] {
  if (tokens.length === 0) return ["No tokens. Make one with: scipfed token create --name NAME --scopes read"];
  const all = { ...fields, "Last used": (token: ApiToken) => minute(token.last_used_at), State: stateOf };
  const heading = Object.keys(all).map((label) => label.toUpperCase());
  return columns([heading, ...tokens.map((token) => Object.values(all).map((read) => read(token)))]);
}

export function addTokenCommand(program: Command): void {
  const token = program.command("token").description("manage API tokens, whether or not the server is running");
  const add = (name: string, description: string): Command =>
    addSettingsFlags(token.command(name)).description(description).addOption(formatOption());

  add("create", "make a token, and show it once")
    .requiredOption("--name <name>", "what it is for")
    .requiredOption("--scopes <scopes>", "read, write or admin; each includes those before it", commaList)
    .option("--repos <patterns>", "comma-separated, such as 'acme/*' (default: every repository)", commaList)
    .option("--expires <when>", "such as 30d, 1h or 2027-12-31 (default: never)")
    .option("--rate-limit <per-minute>", "requests a minute (default: the server's)")
    .action(async (flags: CreateFlags, command: Command) => {
      const request = await readRequest(flags);
      await run(command, (access, db) => access.createToken(db, access.operator, request), showIssued);
    });

  add("list", "list tokens, without their secrets")
    .option("--show-revoked", "include revoked tokens")
    .action(({ showRevoked }: { showRevoked?: boolean }, command: Command) => {
      const list = async (access: AccessModule, db: Database): Promise<{ tokens: ApiToken[] }> => {
        const tokens: ApiToken[] = [];
        for await (const found of access.listTokens(db, access.operator, { withRevoked: showRevoked }))
          tokens.push(found);
        return { tokens };
      };
      return run(command, list, showList);
    });

  add("revoke", "stop a token and its JWTs from working")
    .argument("<key-id>", keyIdHelp)
    .action((id: string, _flags, command: Command) =>
      run(
        command,
        (access, db) => access.revokeToken(db, access.operator, id),
        ({ key_id }) => [`Revoked ${key_id}`],
      ),
    );

  add("rotate", "give a token a new secret; the old one stops working")
    .argument("<key-id>", keyIdHelp)
    .action((id: string, _flags, command: Command) =>
      run(command, (access, db) => access.rotateToken(db, access.operator, id), showIssued),
    );
}

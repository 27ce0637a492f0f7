import { createToken, listTokens, operator, parseExpiry, revokeToken, rotateToken } from "@scipfed/access";
import { type ApiToken, type IssuedToken, type TokenRequest, tokenRequestSchema } from "@scipfed/protocol";
import type { Database } from "@scipfed/store";
import type { Command } from "commander";
import { withDatabase } from "../database.ts";
import { failure } from "../exit-codes.ts";
import { readLocalServer } from "../local-server.ts";
import { readLogins } from "../login/stored-logins.ts";
import { columns, note, print, printJson } from "../output.ts";
import { firstGiven } from "../remote/connect.ts";
import { loadCommandSettings } from "../settings-flags.ts";

interface CreateFlags {
  name: string;
  scopes: string[];
  repos?: string[];
  expires?: string;
  rateLimit?: string;
}

const flagOf: Record<string, string> = { repo_patterns: "repos", rate_limit: "rate-limit" };

function readRequest({ name, scopes, repos, expires, rateLimit }: CreateFlags): TokenRequest {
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

/** A file of logins that cannot be read is no reason to refuse a command that needs none. */
function lastLogin(env: NodeJS.ProcessEnv): string | undefined {
  try {
    return readLogins(env)[0]?.url;
  } catch {
    return undefined;
  }
}

/** Other commands would go to a stored or named server, so its user may take the embedded database for that one's. */
function noteOtherServer(dataDir: string, env: NodeJS.ProcessEnv): void {
  const url = firstGiven(env.SCIPFED_URL) ?? lastLogin(env);
  if (url === undefined || url.replace(/\/+$/, "") === readLocalServer(dataDir)?.url) return;
  note(`These are the tokens of the database in ${dataDir}. A server elsewhere manages its own at /v1/tokens.`);
}

/** Works on the database directly, so it needs no token and no running server. */
async function run<Result>(
  command: Command,
  work: (db: Database) => Promise<Result>,
  human: (result: Result) => string[],
): Promise<void> {
  const { settings } = await loadCommandSettings(command);
  if (!settings.database.url) noteOtherServer(settings.data_dir, process.env);
  const result = await withDatabase(settings, work);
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

export function create(command: Command): Promise<void> {
  const request = readRequest(command.opts<CreateFlags>());
  return run(command, (db) => createToken(db, operator, request), showIssued);
}

export function list(command: Command): Promise<void> {
  const { showRevoked: withRevoked } = command.opts<{ showRevoked?: boolean }>();
  const readAll = async (db: Database): Promise<{ tokens: ApiToken[] }> => {
    const tokens: ApiToken[] = [];
    for await (const token of listTokens(db, operator, { withRevoked })) tokens.push(token);
    return { tokens };
  };
  return run(command, readAll, showList);
}

export function revoke(command: Command, keyId: string): Promise<void> {
  return run(
    command,
    (db) => revokeToken(db, operator, keyId),
    ({ key_id }) => [`Revoked ${key_id}`],
  );
}

export function rotate(command: Command, keyId: string): Promise<void> {
  return run(command, (db) => rotateToken(db, operator, keyId), showIssued);
}

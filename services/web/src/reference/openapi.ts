/* The parts of OpenAPI 3.1 that the server's document uses. */

export interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema;
  anyOf?: Schema[];
  oneOf?: Schema[];
  enum?: unknown[];
  const?: unknown;
  default?: unknown;
  minimum?: number;
  maximum?: number;
  maxLength?: number;
}

export type Content = Record<string, { schema?: Schema }>;

interface Parameter {
  name: string;
  in: "path" | "query" | "header";
  required?: boolean;
  description?: string;
  schema: Schema;
}

interface Described {
  operationId: string;
  tags: string[];
  summary: string;
  "x-access": string;
  parameters: Parameter[];
  requestBody?: { content: Content };
  responses: Record<string, { description: string; content?: Content }>;
}

export interface Operation extends Described {
  method: string;
  path: string;
}

interface OpenApi {
  info: { version: string };
  paths: Record<string, Record<string, Described>>;
  components: { schemas: Record<string, Schema> };
}

/** Replaces each reference by what it names. The server's schemas are not recursive. */
export function parseOpenApi(text: string): OpenApi {
  const { schemas } = (JSON.parse(text) as OpenApi).components;
  function resolve(_key: string, value: Schema | null): unknown {
    if (typeof value?.$ref !== "string") return value;
    const { $ref, ...beside } = value;
    return { ...JSON.parse(JSON.stringify(schemas[$ref.slice($ref.lastIndexOf("/") + 1)]), resolve), ...beside };
  }
  return JSON.parse(text, resolve);
}

export function operationsOf({ paths }: OpenApi): Operation[] {
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, described]) => ({ ...described, path, method: method.toUpperCase() })),
  );
}

export function typeOf(schema: Schema): string {
  const values = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
  if (values) return values.map((value) => JSON.stringify(value)).join(" | ");
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return [...new Set(alternatives.map(typeOf))].join(" | ");
  if (schema.items) return `list of ${typeOf(schema.items)}`;
  const { additionalProperties: entries, properties } = schema;
  if (typeof entries === "object" && !properties) return `map of ${typeOf(entries)}`;
  return [schema.type ?? "anything"].flat().join(" | ");
}

/** The objects that a value may be or hold. */
export function shapesOf(schema: Schema): Schema[] {
  if (schema.properties) return [schema];
  return (schema.anyOf ?? schema.oneOf ?? (schema.items ? [schema.items] : [])).flatMap(shapesOf);
}

function sampleOf(schema: Schema, name: string): unknown {
  const { properties, required = [], items, type } = schema;
  if (properties) return Object.fromEntries(required.map((key) => [key, sampleOf(properties[key] ?? {}, key)]));
  if (items) return [sampleOf(items, name)];
  return schema.enum?.[0] ?? (type === "integer" ? 1 : name.toUpperCase());
}

/** A command with each required value as a word in capitals. */
export function curlFor(
  { method, path, parameters, requestBody, "x-access": access }: Operation,
  serverUrl: string,
): string {
  const needed = parameters.filter(({ required, description }) => required || description?.startsWith("Required"));
  const named = (place: Parameter["in"]): string[] => needed.filter((one) => one.in === place).map(({ name }) => name);
  const hasTarget = parameters.some(({ name }) => name === "symbol");
  const names = new Set([...named("query"), ...(hasTarget ? ["repo", "symbol"] : [])]);
  const query = [...names].map((name) => `${name}=${name.toUpperCase()}`);
  const url = serverUrl + path.replace(/\{(\w+)\}/g, (_, name: string) => name.toUpperCase());
  const [type, { schema = undefined } = {}] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  const methodFlag = { GET: "", HEAD: "-I " }[method] ?? `-X ${method} `;
  const words = [
    `curl ${methodFlag}"${[url, query.join("&")].filter(Boolean).join("?")}"`,
    access !== "open" && '-H "Authorization: Bearer $SCIPFED_TOKEN"',
    ...named("header").map((name) => `-H "${name}: VALUE"`),
    type && `-H "Content-Type: ${type}"`,
    type && (schema ? `-d '${JSON.stringify(sampleOf(schema, "body"))}'` : "--data-binary @FILE"),
  ];
  return words.filter(Boolean).join(" \\\n  ");
}

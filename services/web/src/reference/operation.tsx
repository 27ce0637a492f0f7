import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { serverUrl } from "../links.ts";
import { useAddress } from "../shell/address.ts";
import { Badge, type Tone } from "../ui/badges.tsx";
import { Command } from "../ui/command.tsx";
import { number } from "../wording.ts";
import { type Content, curlFor, type Operation, type Schema, shapesOf, typeOf } from "./openapi.ts";

const methodTones: Record<string, Tone> = { GET: "blue", POST: "green", PATCH: "amber", DELETE: "red" };

interface FieldProps {
  name: string;
  schema: Schema;
  note: string | undefined;
  depth?: number;
}

function Field({ name, schema, note, depth = 0 }: FieldProps): VNode {
  const { description, minimum, maximum, maxLength } = schema;
  const limits = [
    schema.default !== undefined && `default ${JSON.stringify(schema.default)}`,
    minimum !== undefined && `at least ${number(minimum)}`,
    maximum !== undefined && `at most ${number(maximum)}`,
    maxLength !== undefined && `up to ${number(maxLength)} characters`,
  ];
  const line = (
    <>
      <code>{name}</code>
      <code class="syntax-type">{typeOf(schema)}</code>
      <span class="muted small">{[note, ...limits].filter(Boolean).join(", ")}</span>
      {description && <span class="description small">{description}</span>}
    </>
  );
  if (shapesOf(schema).length === 0) return <li class="field">{line}</li>;
  return (
    <li>
      <details open={depth < 2 && name !== "meta"}>
        <summary class="field">{line}</summary>
        <Fields schema={schema} depth={depth + 1} />
      </details>
    </li>
  );
}

function Fields({ schema, depth }: { schema: Schema; depth: number }): VNode {
  return (
    <ul class="fields">
      {shapesOf(schema).map(({ properties = {}, required = [] }, shape) => [
        shape > 0 && (
          <li key="or" class="muted small">
            or else
          </li>
        ),
        Object.entries(properties).map(([name, inner]) => (
          <Field key={name} name={name} schema={inner} note={required.includes(name) ? "" : "optional"} depth={depth} />
        )),
      ])}
    </ul>
  );
}

function Body({ title, content = {} }: { title: string; content: Content | undefined }): VNode {
  const [type, { schema = undefined } = {}] = Object.entries(content)[0] ?? [];
  return (
    <section>
      <h3>
        {title} <code class="muted container">{type}</code>
      </h3>
      {schema && <Fields schema={schema} depth={title === "Failure" ? 2 : 0} />}
    </section>
  );
}

function Details({ operation }: { operation: Operation }): VNode {
  const { parameters, requestBody, responses, "x-access": access } = operation;
  return (
    <div class="card-body stack">
      <p class="muted small">{access === "open" ? "Takes no token." : `Needs a token with the ${access} scope.`}</p>
      <Command text={curlFor(operation, serverUrl)} />
      {parameters.length > 0 && (
        <section>
          <h3>Parameters</h3>
          <ul class="fields">
            {parameters.map(({ name, in: place, required, description, schema }) => (
              <Field
                key={`${place} ${name}`}
                name={name}
                schema={{ ...schema, description }}
                note={required ? `${place}, required` : place}
              />
            ))}
          </ul>
        </section>
      )}
      {requestBody && <Body title="Body" content={requestBody.content} />}
      {Object.entries(responses).map(([status, { description, content }]) => (
        <Body key={status} title={status === "default" ? description : `${status} ${description}`} content={content} />
      ))}
    </div>
  );
}

/** The operation that was opened last is named in the address. */
export function OperationRow({ operation }: { operation: Operation }): VNode {
  const { operationId, method, path, summary } = operation;
  const { query, amend } = useAddress();
  const [open, setOpen] = useState(query.operation === operationId);
  const row = useRef<HTMLDetailsElement>(null);
  useLayoutEffect(() => {
    if (open) row.current?.scrollIntoView();
  }, []);

  function onToggle(): void {
    const now = row.current?.open === true;
    setOpen(now);
    if (now || query.operation === operationId) amend({ operation: now ? operationId : undefined });
  }

  return (
    <details ref={row} class="operation" open={open} onToggle={onToggle}>
      <summary>
        <Badge tone={methodTones[method]}>{method}</Badge>
        <code>{path}</code>
        <span class="muted small">{summary}</span>
      </summary>
      {open && <Details operation={operation} />}
    </details>
  );
}

import type { VNode } from "preact";
import { groupBy } from "../group-by.ts";
import { href } from "../links.ts";
import { useRequest } from "../requests/use-request.ts";
import { useAddress, useTitle } from "../shell/address.ts";
import { Filter } from "../ui/controls.tsx";
import { Card } from "../ui/layout.tsx";
import { Answer, Empty } from "../ui/states.tsx";
import { type Operation, operationsOf, parseOpenApi } from "./openapi.ts";
import { OperationRow } from "./operation.tsx";

/** What most readers come for goes first. Other tags follow in the document's order. */
const leadingTags = ["Navigation", "Analysis", "Repositories", "Index", "Uploads", "History", "Jobs", "Access"];

function rankOf({ tags: [tag = ""] }: Operation): number {
  return leadingTags.includes(tag) ? leadingTags.indexOf(tag) : leadingTags.length;
}

function Topics({ operations }: { operations: Operation[] }): VNode {
  const { query, changed } = useAddress();
  const words = query.filter?.toLowerCase().split(/\s+/) ?? [];
  const found = operations
    .filter(({ method, path, summary }) =>
      words.every((word) => `${method} ${path} ${summary}`.toLowerCase().includes(word)),
    )
    .sort((a, b) => rankOf(a) - rankOf(b));
  if (found.length === 0) {
    return <Empty title="No route matches" action={{ label: "Clear the filter", href: changed({ filter: "" }) }} />;
  }
  return (
    <>
      {groupBy(found, ({ tags }) => tags[0]).map((group) => (
        <Card key={group[0].tags[0]} title={group[0].tags[0]}>
          <div class="rows">
            {group.map((operation) => (
              <OperationRow key={operation.operationId} operation={operation} />
            ))}
          </div>
        </Card>
      ))}
    </>
  );
}

export function ReferencePage(): VNode {
  const request = useRequest(["openapi"], async ({ client, signal }) => {
    const response = await client.download("/openapi.json", {}, { signal });
    return parseOpenApi(await response.text());
  });
  useTitle("API reference");
  return (
    <>
      <div class="cluster page-head">
        <h1>API reference</h1>
        <Filter name="filter" label="Find a route" />
        <a class="button" href={href("/openapi.json")}>
          openapi.json
        </a>
      </div>
      <Answer to={request}>
        {(document) => (
          <>
            <p class="muted">
              The routes of this server, version {document.info.version}. Lines and columns start at 1. To read the next
              page of a list, send <code>meta.cursor</code> back as <code>cursor</code>.
            </p>
            <Topics operations={operationsOf(document)} />
          </>
        )}
      </Answer>
    </>
  );
}

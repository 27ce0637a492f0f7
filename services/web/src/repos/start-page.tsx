import type { VNode } from "preact";
import { href, serverUrl } from "../links.ts";
import { useTitle } from "../shell/address.ts";
import { Command } from "../ui/command.tsx";

/** `first` when there is no repository to show. The commands name the token by its variable and never hold it. */
export function StartPage({ first }: { first: boolean }): VNode {
  const title = first ? "Upload your first index" : "Add a repository";
  useTitle(title);
  return (
    <div class="stack narrow-page">
      <div class="stack tight">
        <h1>{title}</h1>
        <p class="muted">
          scipfed answers from SCIP indexes. Upload one for a library and one for its user, and you can follow symbols
          from each into the other.
        </p>
      </div>
      <ol class="card rows steps">
        <li class="stack tight">
          <h2>Say where this server is</h2>
          <p class="muted">The token needs the write scope. On the server's own machine, scipfed needs neither.</p>
          <Command text={`export SCIPFED_URL=${serverUrl}\nexport SCIPFED_TOKEN=your-token`} />
        </li>
        <li class="stack tight">
          <h2>Index a checkout and upload it</h2>
          <p class="muted">This finds the language, runs its indexer and sends the result with the files' text.</p>
          <Command text="scipfed index --with-source" />
          <p class="muted">An index that you already have can be sent by any HTTP client:</p>
          <Command
            text={`curl -H "Authorization: Bearer $SCIPFED_TOKEN" \\\n  --data-binary @index.scip \\\n  ${serverUrl}/index/repos/acme/app/upload`}
          />
        </li>
        <li class="stack tight">
          <h2>Search it</h2>
          <p class="muted">
            {first
              ? "This page moves on by itself when the upload is in."
              : "It can be searched once the command ends."}{" "}
            <a href={href("/activity")}>Activity</a> shows the progress of each upload, and why one failed.
          </p>
        </li>
      </ol>
    </div>
  );
}

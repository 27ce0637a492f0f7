import { type ApiFile, routes } from "@scipfed/protocol";
import { countFiles } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { languageFilter } from "./filters.ts";
import { startListing } from "./listing.ts";

export function mountFiles(server: IndexServer): void {
  server.app.mount(
    routes.listFiles,
    async ({ params, query }) => {
      const { index, page, from, meta } = await startListing<ApiFile>(server, "files", { ...params, ...query });
      const language = languageFilter(query.language);
      const files = await server.reader.list(index, { from, language, limit: page.limit + 1 });
      const next = files.find((file) => !page.add(index.repo.view.file(file)));
      const total = countFiles(index.snapshot.totals, { language });
      return { data: { files: page.items }, meta: { ...meta(next && [next.path, 0]), total } };
    },
    server.cachedBy.repository,
  );
}

import type { Data } from "../operations.ts";
import { counted, type Place } from "./wording.ts";

type Impact = Data<"GET", "/v1/impact">;

/** The files that a change reaches, and then the tests. */
export function affectedFiles(impact: Impact): (Place & { text: string })[] {
  return (["files", "tests"] as const).flatMap((list) =>
    impact[list].map(({ repo_id, path, file_id, line, col, depth, locations }) => {
      const text = `${list === "tests" ? "test, " : ""}depth ${depth}, ${counted(locations, "use")} in all`;
      return { repo: repo_id, path, fileId: file_id, line, col, text };
    }),
  );
}

export function impactSummary({ risk, direct, files, tests, repos }: Impact): string {
  const uses = `${counted(direct.locations, "direct use")} in ${counted(direct.files, "file")}`;
  const reach = `${counted(files.length, "file")} and ${counted(tests.length, "test file")}`;
  return `Risk ${risk}: ${uses}. It reaches ${reach} in ${counted(repos.length, "repository", "repositories")}.`;
}

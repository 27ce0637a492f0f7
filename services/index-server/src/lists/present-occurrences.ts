import type { ApiEdge, ApiRef } from "@scipfed/protocol";
import { callerOf, isCall, isInferred, NO_SYMBOL, Role, symbolAt } from "@scipfed/scip";
import type { OpenFile } from "../data/open-file.ts";

function refKind({ document, file }: OpenFile, at: number): ApiRef["kind"] {
  const roles = document.occurrences.roles[at] as number;
  if (roles & Role.import) return "import";
  if (roles & Role.forward) return "declaration";
  if (isCall(document, at, file.callable)) return "call";
  return roles & Role.write ? "write" : roles & Role.read ? "read" : "reference";
}

/* Both work out what a file's occurrences share once, and return the function that presents each. */

export function refsIn(open: OpenFile): (at: number) => ApiRef {
  const { path, file_id } = open.view.place(open.file.path);
  const { line, col, endLine, endCol } = open.document.occurrences;
  const language = open.file.language || undefined;
  return (at) => ({
    from_file: path,
    file_id,
    to_symbol_id: open.shownId(symbolAt(open.document, at)),
    line: (line[at] as number) + 1,
    col: (col[at] as number) + 1,
    end_line: (endLine[at] as number) + 1,
    end_col: (endCol[at] as number) + 1,
    kind: refKind(open, at),
    language,
  });
}

export function edgesIn(open: OpenFile): (at: number) => ApiEdge {
  const { path, file_id } = open.view.place(open.file.path);
  const { line, col, endCol } = open.document.occurrences;
  const language = open.file.language || undefined;
  return (at) => {
    const call = open.document.calls[at] as number;
    return {
      caller_id: callerOf(call) === NO_SYMBOL ? undefined : open.shownId(callerOf(call)),
      callee_id: open.shownId(symbolAt(open.document, at)),
      caller_file: path,
      file_id,
      call_line: (line[at] as number) + 1,
      call_col: (col[at] as number) + 1,
      end_col: (endCol[at] as number) + 1,
      language,
      inferred: isInferred(call) || undefined,
    };
  };
}

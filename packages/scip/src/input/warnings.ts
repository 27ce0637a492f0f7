export type WarningCode =
  | "merged_document"
  | "repeated_occurrence"
  | "invalid_range"
  | "invalid_enclosing_range"
  | "invalid_text"
  | "normalised_path"
  | "absolute_path"
  | "path_outside_root"
  | "unusable_path"
  | "source_mismatch"
  | "unlisted_document"
  | "missing_document"
  | "unknown_file"
  | "path_in_another_part";

export interface Warning {
  code: WarningCode;
  count: number;
  /** The path of the first document that it happened in. */
  example: string;
}

/** Counts what was dropped or repaired. */
export class Warnings {
  private readonly found = new Map<WarningCode, Warning>();

  add(code: WarningCode, example: string, count = 1): void {
    if (count === 0) return;
    const known = this.found.get(code);
    if (known) known.count += count;
    else this.found.set(code, { code, count, example: example.slice(0, 300).toWellFormed() });
  }

  list(): Warning[] {
    return [...this.found.values()];
  }
}

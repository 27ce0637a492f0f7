import { ApiError, type DeltaPlan, deltaPlanSchema } from "@scipfed/protocol";
import { splitSymbol } from "@scipfed/scip";
import { fillSlots, type VersionTable } from "@scipfed/store";

/**
 * The version table after a delta that sends none. A package with one version, of which the delta names one other, has
 * been bumped. Otherwise there is no telling which files moved, so both versions stay.
 */
export function guessVersions(
  previous: VersionTable,
  named: ReadonlyMap<string, ReadonlySet<string>>,
): { versions: VersionTable; keptTwoVersions: boolean } {
  const versions = { ...previous };
  let keptTwoVersions = false;
  for (const [name, wanted] of named) {
    const slots = previous[name] ?? [];
    const held = slots.filter((version) => version !== null);
    const [only] = wanted;
    if (held.length === 1 && wanted.size === 1) versions[name] = slots.map((version) => version && (only as string));
    else {
      versions[name] = fillSlots(slots, wanted);
      keptTwoVersions ||= held.length > 0 && [...wanted].some((version) => !held.includes(version));
    }
  }
  return { versions, keptTwoVersions };
}

export function parseDeltaPlan(json: string): DeltaPlan {
  const refuse = (why: string): ApiError => new ApiError("invalid_delta_meta", `The delta's plan ${why}`);
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    throw refuse("is not JSON");
  }
  const parsed = deltaPlanSchema.safeParse(value);
  if (!parsed.success) throw refuse(`is not valid: ${parsed.error.issues[0]?.message}`);
  for (const slots of Object.values(parsed.data.versions)) {
    const held = slots.filter((version) => version !== null);
    if (new Set(held).size < held.length) throw refuse("has one version in two slots");
    if (!held.every(isVersion)) throw refuse("has a version that no symbol can hold");
  }
  return parsed.data;
}

function isVersion(text: string): boolean {
  return text.isWellFormed() && !text.includes("\0") && splitSymbol(`s m p ${text} x.`)?.version === text;
}

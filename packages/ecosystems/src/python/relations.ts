import { decoratorsIn, isMain } from "../default/relations.ts";
import type { UnnamedUse, Unreferenced } from "../rules/relations.ts";

/** The standard library's decorators that hand a function to nobody. Any other may register it, as a route or a command. */
const passiveDecorators = new Set([
  ...["property", "cached_property", "setter", "getter", "deleter", "staticmethod", "classmethod", "abstractmethod"],
  ...["overload", "final", "deprecated", "dataclass", "total_ordering", "wraps", "cache", "lru_cache"],
  ...["contextmanager", "asynccontextmanager"],
]);

export function unnamedUseOf(definition: Unreferenced): UnnamedUse | undefined {
  const { name, kind, signature, ownerSignature } = definition;
  if (isMain(definition)) return "entry_point";
  const decorators = decoratorsIn(signature);
  if (decorators.includes("fixture") || name.startsWith("pytest_")) return "test";
  if (decorators.includes("override")) return "override";
  if (name.startsWith("__") && name.endsWith("__")) return "implicit";
  if (decorators.some((decorator) => !passiveDecorators.has(decorator))) return "implicit";
  // An attribute is indexed only where the type of its object can be inferred, and a base class is often not even known.
  const inSubclass = /^class \w+\((?!object\)|\))/m.test(ownerSignature ?? "");
  return kind === "field" || inSubclass ? "untracked" : undefined;
}

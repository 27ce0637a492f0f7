/* For symbols that no index describes, whose ids are all that there is to show. */

const fields = /^(?:(?: {2}|\S)+ ){2}((?: {2}|\S)+) ((?: {2}|\S)+) (.+)$/s;
const descriptor = /(?:`((?:[^`]|``)+)`|([^\s/#.:!()[\]`]+))(?:\([^()]*\)(?=\.))?([/#.:!)\]]?)/g;

export interface IdParts {
  /** Name and version. */
  package: string | undefined;
  name: string;
}

/** An id that is local, hashed or malformed is its own name. */
export function readId(id: string): IdParts {
  const [, name = ".", version = ".", descriptors = ""] = (!id.startsWith("local ") && fields.exec(id)) || [];
  const parts = [...descriptors.matchAll(descriptor)].map(([, quoted, plain = "", suffix]) => ({
    name: quoted?.replaceAll("``", "`") ?? plain,
    suffix,
  }));
  const members = parts.filter((part) => part.suffix !== "/" && !(part.suffix === ":" && part.name === "__init__"));
  const shown = members.length > 0 ? members : parts.filter(({ suffix }) => suffix === "/").slice(-1);
  const spelled = [name, version].filter((field) => field !== ".").map((field) => field.replaceAll("  ", " "));
  return {
    package: name === "." ? undefined : spelled.join(" "),
    name: shown.map((part) => part.name).join(".") || id,
  };
}

import { type Command, InvalidArgumentError, Option } from "commander";
import { notBlank, remoteAction, wholeNumber } from "../remote/remote-command.ts";
import { type CheckName, checkNames } from "../verify/checks.ts";

const indexHelp = "a SCIP file, plain or compressed, or - for standard input (default: index.scip)";
const repoHelp = "the repository (default: $SCIPFED_REPO, else from CI or the git remote)";
const rootHelp = "the folder of the repository that the index's paths start from (default: detected)";

/** The server takes no control character in a commit, and a header cannot carry one. */
function label(text: string): string {
  if (/\p{Cc}/u.test(text.trim())) throw new InvalidArgumentError("It holds a control character.");
  return notBlank(text);
}

function addUploadFlags(command: Command): Command {
  return command
    .option("--repo <id>", repoHelp, notBlank)
    .option("--branch <name>", "the branch (default: from CI or git, else the default branch)", notBlank)
    .option("--commit <id>", "the commit (default: from git or CI, else a hash of the index)", label)
    .option("--commit-time <time>", "Unix seconds or RFC 3339 (default: the commit's)", notBlank)
    .option("--with-source", "attach the text of the checkout's files")
    .option("--full", "send every document, even those that the server has")
    .option("--repair", "send every document, and have the server store each one afresh")
    .option("--force", "apply it even if the server has a newer commit")
    .option("--allow-empty", "let an index with no documents remove the files that the server has")
    .option("--skip-verification", "do not have the server read samples back before it commits")
    .option("--async", "send every document, and return once the server has queued them");
}

function checkList(text: string): CheckName[] {
  const given = text.split(",").map((name) => name.trim());
  if (given.every((name) => checkNames.some((known) => known === name))) {
    return checkNames.filter((name) => given.includes(name));
  }
  throw new InvalidArgumentError(`The checks are ${checkNames.join(", ")}.`);
}

export function addUploadCommands(program: Command): void {
  const uploading = program.command("upload").description("send an index, or only the documents that changed");
  const replace = new Option("--replace", "also remove the branch's other parts").conflicts(["root", "indexer"]);
  remoteAction(
    addUploadFlags(uploading.argument("[index]", indexHelp))
      .option("--root <folder>", rootHelp)
      .option("--indexer <name>", "with the root, names the part to replace (default: as the index says)", notBlank)
      .addOption(replace),
    { examples: ["upload", "upload build/index.scip --repo acme/app --with-source"], outcomes: ["badIndex"] },
    async () => (await import("../upload/upload.ts")).upload,
  );
  const indexing = program.command("index").description("detect the language, run its indexer and upload the result");
  remoteAction(
    addUploadFlags(indexing.argument("[folder]", "the project (default: the working folder)")).option(
      "--indexer <name>",
      "run this one, such as scip-python (default: one for each language found)",
      notBlank,
    ),
    { examples: ["index --with-source", "index services/api --indexer scip-python"], outcomes: ["badIndex"] },
    async () => (await import("../upload/index-and-upload.ts")).indexAndUpload,
  );
  remoteAction(
    program
      .command("verify")
      .description("compare everything that the server holds with an index")
      .argument("[index]", indexHelp)
      .option("--repo <id>", repoHelp, notBlank)
      .option("--check <names>", `any of ${checkNames.join(",")} (default: all)`, checkList)
      .option("--branch <name>", "the branch (default: the one that upload would send to)", notBlank)
      .option("--commit <id>", "the newest snapshot of this commit", notBlank)
      .option("--seq <number>", "the snapshot with this sync_seq", wholeNumber(1, 2_147_483_646))
      .option("--root <folder>", rootHelp)
      .option("--indexer <name>", "with the root, names the part (default: as the index says)", notBlank),
    {
      examples: ["verify", "verify index.scip --repo acme/app --check symbols,calls"],
      outcomes: ["notFound", "badIndex", "different"],
    },
    async () => (await import("../verify/verify.ts")).verify,
  );
}

import type { Command } from "commander";
import { notBlank, remoteAction, repeated } from "../remote/remote-command.ts";

const packageHelp = "the package manager and the name, as a symbol spells them, such as 'npm rxjs'";

const actions = (): Promise<typeof import("../admin/actions.ts")> => import("../admin/actions.ts");

function addRepoCommand(program: Command): void {
  const repo = program.command("repo").description("rename a repository");
  remoteAction(
    repo
      .command("rename")
      .description("give a repository another id; the old one keeps answering")
      .argument("<id>", "the repository", notBlank)
      .argument("<new-id>", "its new id", notBlank),
    { examples: ["repo rename acme/app shop/app"], outcomes: ["notFound"] },
    async () => (await actions()).rename,
  );
  remoteAction(
    repo
      .command("release")
      .description("stop a former id from answering, so that another repository can take it")
      .argument("<former-id>", "an id that a repository had before it was renamed", notBlank),
    { examples: ["repo release acme/app"], outcomes: ["notFound"] },
    async () => (await actions()).release,
  );
}

function addPinCommand(program: Command): void {
  const pin = program.command("pin").description("choose which repository provides a package");
  remoteAction(
    pin
      .command("set")
      .description("make one repository the only provider of a package")
      .argument("<package>", packageHelp, notBlank)
      .argument("<repo>", "the repository", notBlank),
    { examples: ["pin set 'npm rxjs' reactivex/rxjs"], outcomes: ["notFound"] },
    async () => (await actions()).setPin,
  );
  remoteAction(
    pin.command("remove").description("remove a package's pin").argument("<package>", packageHelp, notBlank),
    { examples: ["pin remove 'npm rxjs'"], outcomes: ["notFound"] },
    async () => (await actions()).removePin,
  );
  remoteAction(
    pin.command("list").description("list the pinned packages"),
    { examples: ["pin list"] },
    async () => (await actions()).listPins,
  );
}

function addStorageCommand(program: Command): void {
  const storage = program.command("storage").description("see what takes space, and free it");
  remoteAction(
    storage
      .command("show", { isDefault: true })
      .description("list the bytes that each repository holds, largest first")
      .option("--repo <pattern>", "only these repositories; may repeat", repeated),
    { examples: ["storage", "storage show --repo 'acme/*'"] },
    async () => (await actions()).showStorage,
  );
  remoteAction(
    storage
      .command("purge")
      .description("free the space of failed uploads, deleted repositories and expired snapshots")
      .option("--repo <id>", "only this repository (default: all)", notBlank)
      .option("--history", "also drop the snapshots that are no branch's head and that no other repository uses")
      .option("--compact", "also rewrite the index tables to shrink their files; queries wait meanwhile"),
    { examples: ["storage purge", "storage purge --repo acme/app --history"], outcomes: ["notFound"] },
    async () => (await actions()).purge,
  );
}

export function addAdminCommands(program: Command): void {
  addRepoCommand(program);
  addPinCommand(program);
  addStorageCommand(program);
}

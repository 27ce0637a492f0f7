import { cpus, totalmem } from "node:os";
import { parseArgs } from "node:util";
import { describeBinaries } from "@scipfed/store";
import { measureAnalysis } from "./analysis.ts";
import { measureCommand } from "./command.ts";
import { measureDiff } from "./diff.ts";
import { measureEditor } from "./editor.ts";
import { measureEmbedding } from "./embedding.ts";
import { measureFederation } from "./federation.ts";
import { measureFleet } from "./fleet/index.ts";
import { measureHuge } from "./huge.ts";
import { measureIndexServers } from "./index-servers.ts";
import { chooseInputs } from "./inputs.ts";
import { measureLargeDocument } from "./large-document.ts";
import { measureHistory, measureQueries } from "./queries.ts";
import { measureRebuild } from "./rebuild.ts";
import { measureSemanticSearch } from "./semantic.ts";
import { cleanups, postgresBin, rivalNames } from "./servers.ts";
import { measureSoak } from "./soak.ts";
import { ms, report, timed } from "./statistics.ts";
import { measureLimit, measureTenfold, measureUploads } from "./uploads.ts";

const sections = {
  uploads: measureUploads,
  tenfold: measureTenfold,
  limit: measureLimit,
  huge: measureHuge,
  large: measureLargeDocument,
  rebuild: measureRebuild,
  embedding: measureEmbedding,
  semantic: measureSemanticSearch,
  queries: measureQueries,
  processes: measureIndexServers,
  history: measureHistory,
  analysis: measureAnalysis,
  diff: measureDiff,
  editor: measureEditor,
  command: measureCommand,
  fleet: measureFleet,
  federation: measureFederation,
  soak: measureSoak,
};

const usage = `Usage: npm run bench -- [FOLDER...] [--only ${Object.keys(sections)}] [--rounds N] [--minutes N]
                        [--megabytes N] [--repositories N] [--keep FOLDER]

FOLDER holds .scip, .scip.zst or .scip.gz files. Without it the input is made up. Only fleet reads more than the first.
Every section but soak and huge runs by default. --rounds is how often each comparison is repeated, 5 by default.
--minutes is the length of soak, 10 by default. --megabytes is the size of the index in huge, 5000 by default.
--repositories is the size of fleet, 10000 by default. --keep names a folder in which its database is kept and reused.
With CKB_BIN set, CKB is measured too; with SCIPFED_BASELINE, that earlier build of bin/scipfed.js; with both, both.
It needs Linux.`;

async function cleanUp() {
  for (const cleanup of [...cleanups].reverse()) await cleanup();
}

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => cleanUp().finally(() => process.exit(130)));

try {
  const options = {
    only: { type: "string" },
    rounds: { type: "string", default: "5" },
    minutes: { type: "string", default: "10" },
    repositories: { type: "string", default: "10000" },
    megabytes: { type: "string", default: "5000" },
    keep: { type: "string" },
    help: { type: "boolean" },
  } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const chosen = values.only?.split(",") ?? Object.keys(sections).filter((name) => name !== "soak" && name !== "huge");
  const unknown = chosen.find((name) => !Object.hasOwn(sections, name));
  if (unknown !== undefined) throw new Error(`No section is called "${unknown}".\n${usage}`);
  const lengths = {
    rounds: Number(values.rounds),
    minutes: Number(values.minutes),
    megabytes: Number(values.megabytes),
    repositories: Number(values.repositories),
  };
  for (const [name, value] of Object.entries(lengths)) {
    if (!Number.isInteger(value) || value < 1) throw new Error(`--${name} takes a whole number from 1.\n${usage}`);
  }
  if (values.help) console.log(usage);
  else {
    const inputs = chooseInputs(positionals);
    console.log(
      `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}, ${describeBinaries(postgresBin)}\n`,
    );
    const columns = ["scipfed", ...rivalNames.flatMap((name) => [name, "Better by (95% interval)"])];
    report("Work", ...columns);
    report("---", ...columns.map(() => "---"));
    for (const name of chosen) {
      const took = await timed(() => sections[name](inputs, { ...lengths, keep: values.keep }));
      console.error(`The section ${name} took ${ms(took)}.`);
    }
  }
} catch (error) {
  console.error(error.code === "ERR_ASSERTION" ? error : error.message);
  process.exitCode = 1;
} finally {
  await cleanUp();
}

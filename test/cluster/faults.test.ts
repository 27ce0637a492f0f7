import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { connect, disconnect } from "@scipfed/store";
import { expect, onTestFinished, test } from "vitest";
import { initRepository } from "../support/git.ts";
import { startOwnPostgres } from "../support/postgres.ts";
import { getAll } from "../support/requests.ts";
import { runCli } from "../support/server.ts";
import { read, seeded, write } from "./fault-load.ts";
import { api, indexOf, startCluster, token } from "./support.ts";

// `npm run test:faults` is the long version.
const uploads = Number(process.env.SCIPFED_FAULT_UPLOADS ?? 25);
const seed = Number(process.env.SCIPFED_FAULT_SEED ?? 1);
const patience = { timeout: 120_000 + 2000 * uploads, interval: 100 };

// A delta has no base, or no repository, if the upload before it was never acknowledged.
const excusable = ["succeeded", "superseded", "base_commit_mismatch", "repo_not_found", "worker_lost"];

const tally = (words) => words.reduce((counts, word) => Object.assign(counts, { [word]: (counts[word] ?? 0) + 1 }), {});

async function startUnderLoad() {
  const postgres = await startOwnPostgres();
  onTestFinished(postgres.remove);
  const cluster = await startCluster(postgres.url);
  onTestFinished(cluster.stop);
  const origins = { git0: undefined, git1: undefined };
  for (const id of Object.keys(origins)) origins[id] = initRepository(join(cluster.folder, id));
  const config = {
    retention: { snapshots: 10_000 },
    jobs: { lease_seconds: 5 },
    repos: Object.entries(origins).map(([id, { path }]) => ({ id, indexing: { url: path } })),
  };
  const start = (command) => cluster.start(command, config);
  const [ingest, readers, workers] = await Promise.all(
    ["ingest", "index-server", "indexer"].map((command) => Promise.all([start(command), start(command)])),
  );

  const random = seeded(seed);
  async function replace(processes, command) {
    const at = random(processes.length);
    await processes[at].kill();
    processes[at] = await start(command);
  }
  const { nats } = cluster;
  const faults = {
    "ingest killed": () => replace(ingest, "ingest"),
    "worker killed": () => replace(workers, "indexer"),
    "index server killed": () => replace(readers, "index-server"),
    "NATS killed": () => nats.kill().then(nats.start),
    "NATS wiped": () => nats.kill().then(nats.wipe).then(nats.start),
    "PostgreSQL crashed": () => postgres.crash().then(postgres.start),
  };

  const db = connect({ url: postgres.url });
  onTestFinished(() => disconnect(db));
  const applying = () => db`
    select from pg_stat_activity where application_name ~ '^scipfed (upload|ingest)' and backend_xid is not null`;
  /** Strikes while an upload has written something and not yet committed. */
  async function strike(name) {
    await expect.poll(applying, { ...patience, interval: 2 }).not.toHaveLength(0);
    await faults[name]();
  }

  const load = { ingest, readers, sent: [], readings: [], surprises: [], going: () => true };
  const repos = ["direct0", "direct1", "direct2", ...Object.keys(origins)];
  const actors = Promise.all([
    ...repos.map((repo, at) => write(load, repo, seed * 100 + at, origins[repo])),
    ...[97, 98, 99].map((reader) => read(load, repos, seed * 100 + reader)),
  ]);
  async function endLoad() {
    load.going = () => false;
    await actors;
  }
  onTestFinished(endLoad);
  return { folder: cluster.folder, load, repos, kinds: Object.keys(faults), strike, random, endLoad };
}

test(
  `no upload is lost, repeated or seen in part, across ${uploads} or more with seed ${seed}`,
  async () => {
    const { folder, load, repos, kinds, strike, random, endLoad } = await startUnderLoad();
    const acknowledged = () => load.sent.filter(({ receipt }) => receipt);
    const made = [];
    for (let deck = []; deck.length > 0 || acknowledged().length < uploads; ) {
      if (deck.length === 0) deck = [...kinds];
      const due = acknowledged().length + 2 + random(5);
      await expect.poll(() => acknowledged().length, patience).toBeGreaterThanOrEqual(due);
      const [name] = deck.splice(random(deck.length), 1);
      made.push(name);
      await strike(name);
    }
    await endLoad();

    const [server, reader] = [load.ingest[0], load.readers[0]];
    const open = ["jobs?state=queued", "jobs?state=running", "uploads?state=queued", "uploads?state=processing"];
    for (const list of [...open, ...open]) {
      await expect
        .poll(async () => Object.values((await api(server, `GET /v1/${list}`)).data)[0], patience)
        .toEqual([]);
    }
    const failuresOf = (server) => server.stderr().match(/^.*Request failed.*(\n .*)*/gm);
    expect(load.surprises.map(({ server, ...rest }) => ({ ...rest, logged: failuresOf(server) }))).toEqual([]);

    const history = new Map();
    for (const repo of repos) history.set(repo, await getAll(reader, "/v1/snapshots", { repo }));
    const filesAt = (repo, seq) => {
      const snapshot = history.get(repo).find(({ sync_seq }) => sync_seq === seq);
      return load.sent.find((sent) => sent.repo === repo && sent.commit === snapshot?.commit)?.files ?? {};
    };

    const endings = [];
    let resumed = 0;
    for (const { repo, commit, receipt } of load.sent) {
      const applied = history.get(repo).filter((snapshot) => snapshot.commit === commit).length;
      expect(applied, `${repo} ${commit}`).toBeLessThanOrEqual(1);
      if (!receipt) continue;
      const { state, error, result, attempts, upload_ids = [] } = (await api(server, `GET ${receipt}`)).data;
      // Every commit is new, so only a second application could find nothing to change.
      expect(result?.unchanged, receipt).toBeFalsy();
      if (attempts > 1) resumed++;
      const sealed = await Promise.all(upload_ids.map(async (id) => (await api(server, `GET /v1/uploads/${id}`)).data));
      const ending =
        error?.code ?? (sealed.length > 0 && !sealed.some((it) => it.state === "succeeded") ? "superseded" : state);
      // A job may be given up after its last worker had already published.
      if (ending !== "worker_lost") expect(applied, `${receipt} ${ending}`).toBe(ending === "succeeded" ? 1 : 0);
      expect(excusable, error?.message).toContain(ending);
      endings.push(ending);
    }
    expect(tally(endings).succeeded).toBeGreaterThan(endings.length / 2);

    expect(load.readings.length).toBeGreaterThan(5);
    for (const { repo, seqs, names } of load.readings) {
      expect(seqs.size).toBe(1);
      expect(names.sort().join()).toBe(
        Object.values(filesAt(repo, [...seqs][0]))
          .flat()
          .sort()
          .join(),
      );
    }

    for (const repo of repos) {
      const file = join(folder, `${repo}.scip`);
      writeFileSync(file, indexOf(filesAt(repo, history.get(repo)[0].sync_seq)));
      const verified = await runCli(["verify", file, "--repo", repo], {
        env: { SCIPFED_URL: reader.url, SCIPFED_TOKEN: token },
      });
      expect(verified.code, verified.stdout + verified.stderr).toBe(0);
    }
    console.log({
      sent: load.sent.length,
      acknowledged: endings.length,
      resumed,
      endings: tally(endings),
      faults: tally(made),
      readings: load.readings.length,
    });
  },
  3 * patience.timeout,
);

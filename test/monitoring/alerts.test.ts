import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { findProgram } from "../../scripts/programs.js";
import { makeScratch, repositoryRoot } from "../support/cli.ts";

const rules = join(repositoryRoot, "deploy/alerts.yaml");

function promtool(...args) {
  const { status, stdout, stderr } = spawnSync(findProgram("promtool"), args, { encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
}

/** A counter that rises by so much each minute, or a gauge that stays. */
const rising = (step) => `0+${step}x90`;
const steady = (value) => `${value}+0x90`;
const unknown = "NaN ".repeat(91);

/** Two processes of a well cluster. */
const healthy = {
  up: steady(1),
  'scipfed_database_up{database="primary"}': steady(1),
  'scipfed_database_up{database="replica"}': steady(1),
  scipfed_change_feed_trusted: steady(1),
  'scipfed_http_requests_total{route="search",status="200"}': rising(100),
  'scipfed_http_requests_total{route="search",status="503"}': rising(1),
  'scipfed_http_requests_total{route="getHealth",status="200"}': rising(10_000),
  'scipfed_queue_oldest_seconds{queue="uploads"}': steady(60),
  'scipfed_queue_oldest_seconds{queue="jobs"}': steady(1000),
  scipfed_bus_connected: steady(1),
  scipfed_webhook_backlog: steady(3),
  'scipfed_webhook_tries_total{outcome="delivered"}': rising(1),
  'scipfed_remote_up{remote="eu"}': steady(1),
  'scipfed_quota_used_ratio{quota="total_bytes"}': steady(0.5),
  scipfed_rebuild_pending_snapshots: steady(4),
  scipfed_rebuild_failures_total: steady(1),
  'scipfed_repositories{freshness="fresh"}': steady(9),
  'scipfed_repositories{freshness="stale"}': steady(0),
};

/** What changes in both processes, and then the only alert that fires, with how many of it. */
const faults = [
  [{ up: steady(0) }, "ScipfedProcessDown", 2],
  [
    {
      'scipfed_database_up{database="primary"}': steady(0),
      scipfed_change_feed_trusted: steady(0),
      'scipfed_queue_oldest_seconds{queue="uploads"}': unknown,
      'scipfed_repositories{freshness="stale"}': unknown,
    },
    "ScipfedDatabaseAway",
    2,
  ],
  [{ 'scipfed_database_up{database="replica"}': steady(0) }, "ScipfedReplicaAway", 2],
  [{ scipfed_change_feed_trusted: steady(0) }, "ScipfedChangeFeedLost", 2],
  [{ 'scipfed_http_requests_total{route="search",status="503"}': rising(10) }, "ScipfedServerErrors", 1],
  [{ 'scipfed_queue_oldest_seconds{queue="uploads"}': rising(60) }, "ScipfedUploadsStuck", 1],
  [{ 'scipfed_queue_oldest_seconds{queue="jobs"}': rising(60) }, "ScipfedJobsStuck", 1],
  [{ scipfed_bus_connected: steady(0) }, "ScipfedBusAway", 2],
  [{ 'scipfed_webhook_tries_total{outcome="delivered"}': steady(5) }, "ScipfedWebhooksStuck", 1],
  [{ 'scipfed_remote_up{remote="eu"}': steady(0) }, "ScipfedRemoteAway", 1],
  [{ 'scipfed_quota_used_ratio{quota="total_bytes"}': steady(0.9) }, "ScipfedQuotaNearlyUsed", 1],
  [{ scipfed_rebuild_failures_total: rising(1) }, "ScipfedRebuildFailing", 1],
  [{ 'scipfed_repositories{freshness="stale"}': steady(1) }, "ScipfedIndexesStale", 1],
];

function scenario(changes, alert = undefined, count = 0) {
  const input_series = ["a", "b"].flatMap((instance) =>
    Object.entries({ ...healthy, ...changes }).map(([series, values]) => {
      const [name, labels = "}"] = series.split("{");
      return { series: `${name}{job="scipfed",instance="${instance}",${labels}`, values: values.trim() };
    }),
  );
  const exp_samples = alert ? [{ labels: `{alertname="${alert}"}`, value: count }] : [];
  const expr = 'count by (alertname) (ALERTS{alertstate="firing"})';
  return {
    name: alert ?? "quiet",
    interval: "1m",
    input_series,
    promql_expr_test: [{ expr, eval_time: "80m", exp_samples }],
  };
}

test("the rules are valid", () => promtool("check", "rules", rules));

test("each fault fires its own alert and no other, and a well cluster or a passing blip fires none", () => {
  const declared = [...readFileSync(rules, "utf8").matchAll(/- alert: (\w+)/g)].map(([, name]) => name);
  expect(faults.map(([, alert]) => alert)).toEqual(declared);

  const blip = { 'scipfed_database_up{database="primary"}': "1+0x79 0 1" };
  const tests = [scenario({}), scenario(blip), ...faults.map((fault) => scenario(...fault))];
  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  // JSON is YAML.
  const file = join(scratch.path, "tests.yaml");
  writeFileSync(file, JSON.stringify({ rule_files: [rules], evaluation_interval: "1m", tests }));
  promtool("test", "rules", file);
});

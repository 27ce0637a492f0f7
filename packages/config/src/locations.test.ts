import { expect, test } from "vitest";
import { loadSettings } from "./load.ts";
import { dataDirWithoutFile } from "./locations.ts";

const place = { cwd: "/srv/app", home: "/home/me" };

test.each([
  [{}, undefined, "/home/me/.scipfed"],
  [{ SCIPFED_DATA_DIR: " ", SCIPFED_CONFIG: "" }, undefined, "/home/me/.scipfed"],
  [{ SCIPFED_DATA_DIR: " data\n" }, undefined, "/srv/app/data"],
  [{ SCIPFED_DATA_DIR: "data" }, "~/other ", "/home/me/other"],
])("with %j and the flag %j, the data folder is %s by either way", (env, flag, folder) => {
  const flags = flag === undefined ? [] : [{ flag: "--data-dir", key: "data_dir", text: flag }];
  expect(dataDirWithoutFile({ ...place, env }, flag)).toBe(folder);
  expect(loadSettings({ ...place, env, flags }).settings.data_dir).toBe(folder);
});

test("a configuration file or a blank flag is left to the loader", () => {
  expect(dataDirWithoutFile({ ...place, env: { SCIPFED_CONFIG: "a.toml" } }, undefined)).toBeUndefined();
  expect(dataDirWithoutFile({ ...place, env: {}, file: "a.toml" }, "data")).toBeUndefined();
  expect(dataDirWithoutFile({ ...place, env: {} }, " ")).toBeUndefined();
});

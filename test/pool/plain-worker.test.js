// The same probes in a plain worker and in a pool's, which must give the same answers.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { run, scratchFolder } from "../support/runtime.js";

const COMPARE = new URL("compare.js", import.meta.url).pathname;

/** Resolves to what a program prints that runs this probe in each kind of worker. */
async function inBoth(probe, { flags = [], env = {}, workerOptions = {} } = {}) {
  const [plain, pooled] = await Promise.all(
    ["plain", "pool"].map((kind) =>
      run(process.execPath, [...flags, COMPARE, kind, probe, JSON.stringify(workerOptions)], {
        env: { ...process.env, ...env },
      }),
    ),
  );
  expect(plain.status).toBe(0);
  expect(pooled).toEqual(plain);
  return plain.stdout;
}

function preload() {
  const file = join(scratchFolder(), "preload.mjs");
  writeFileSync(file, "globalThis.preloaded = true;");
  return pathToFileURL(file).href;
}

test("a task module has the globals, the URL and the ports of a plain worker's", async () => {
  expect(JSON.parse(await inBoth("surroundings"))).toMatchObject({ common: [], listeners: 0 });
});

test.each([
  ["the command line", (url) => ({ flags: ["--import", url] })],
  ["NODE_OPTIONS", (url) => ({ env: { NODE_OPTIONS: `--import ${url}` } })],
  ["workerOptions", (url) => ({ workerOptions: { execArgv: ["--import", url] } })],
])("a preload from %s runs", async (_, settings) => {
  expect(await inBoth("isPreloaded", settings(preload()))).toBe("true\n");
});

test("output of every kind reaches a process.stdout that has been replaced", async () => {
  expect(await inBoth("talk")).toContain("captured bytes é");
});

test("long lines of several workers stay whole", async () => {
  const { stdout } = await run(process.execPath, [COMPARE, "pool", "chorus", "{}", "3"]);
  expect(stdout.split("\n").filter((line) => /^(.)\1{99999}$/.test(line))).toHaveLength(60);
});

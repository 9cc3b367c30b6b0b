import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fromText } from "../../dist/src/tools/checker/engine/decode.js";
import { cli, LOCKS_WASM, scratchFolder } from "../support/runtime.js";
import { core, saved } from "./support.js";

test("the report has a line for each of the paper's claims", async () => {
  const { status, stdout } = await cli("verify", "--only", "listing", "--verbose");
  expect(status).toBe(0);
  expect(stdout).toMatch(/3 threads acquire 2 times each.*\([\d,]+ states\)/);
  for (const claim of [
    "Lemma 1",
    "Lemma 2",
    "Lemma 3",
    "Lemma 4",
    "Theorem 1",
    "Theorem 2",
    "Criterion 1",
    "Criterion 2",
    "Criterion 3",
  ]) {
    expect(stdout).toMatch(new RegExp(`holds +${claim}: .* states`));
  }
});

test("without --verbose, a group has one line", async () => {
  const { status, stdout } = await cli("verify", "--only", "Barrier: generated", "--seed", "500");
  expect(status).toBe(0);
  expect(stdout).toMatch(/^ {2}holds +Barrier +0 +\d+ +\d+ +[\d,]+$/m);
  expect(stdout).toMatch(/reached [\d,]+ of the [\d,]+ branches/);
  expect(stdout.split("\n").length).toBeLessThan(12);
});

test.each([
  ["--max-states", "1000", "state"],
  ["--max-memory", "1", "memory"],
])("a search cut off by %s has no verdict", async (flag, value, limit) => {
  const { status, stdout } = await cli("verify", "--only", "listing", flag, value);
  expect(status).toBe(2);
  expect(stdout).toContain(`CUT OFF at the ${limit} limit`);
  expect(stdout).not.toContain("holds");
});

test.each([
  ["an empty file", () => saved("")],
  ["text", () => saved("not Wasm")],
  ["half a core", () => saved(core.subarray(0, 5000))],
  ["another module", async () => saved(await fromText('(module (func (export "join")))'))],
  ["a workload", () => saved(readFileSync(LOCKS_WASM))],
  ["a huge file", () => saved(Buffer.alloc(2 ** 21))],
  ["a folder", scratchFolder],
  ["a missing file", () => join(scratchFolder(), "nothing")],
])("%s is no core", async (_, path) => {
  const { status, stdout, stderr } = await cli("verify", "--core", await path());
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(/^error: (Cannot check|.* is not an mcs-wasm core)/);
});

test("simulated MCS stays flat while tas and ticket grow", async () => {
  const { stdout } = await cli("simulate", "--threads", "4,64", "--json");
  const { simulated, results } = JSON.parse(stdout);
  const growth = (name) => {
    const [few, many] = results
      .filter(({ lock }) => lock === name)
      .map((result) => result.remoteReferencesPerAcquisition);
    return many / few;
  };
  expect(simulated).toBe(true);
  for (const name of ["mcs", "mcs-spin", "mcs-run"]) expect(growth(name)).toBeLessThan(1.6);
  for (const name of ["tas", "ticket"]) expect(growth(name)).toBeGreaterThan(2.5);
});

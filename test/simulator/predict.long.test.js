// `simulate --cores`. Its time is simulated, so these figures are the same on any machine.

import { beforeAll, expect, test } from "vitest";
import { LOCKS, locksFor, WORKLOADS } from "../../dist/bench/catalog.js";
import { COSTS } from "../../dist/src/tools/simulator/costs.js";
import { Simulator } from "../../dist/src/tools/simulator/predict.js";
import { cli } from "../support/runtime.js";

let simulator;
beforeAll(async () => {
  simulator = await Simulator.open(COSTS);
});

const speed = (lock, workload, cores, threads = cores) =>
  simulator.predict(cores, [{ lock, workload, threads }]).turnsPerSecond[0];

test("the command gives the same labelled figures each time", async () => {
  const flags = "simulate --cores 3 --threads 2,3 --locks mutex,futex --workloads cache".split(" ");
  const [text, json] = await Promise.all([cli(...flags), cli(...flags, "--json")]);
  const cells = [2, 3].flatMap((threads) =>
    ["mutex", "futex"].map((lock) => ({ lock, workload: "cache", cores: 3, threads })),
  );
  expect(JSON.parse(json.stdout)).toEqual({
    simulated: true,
    costs: COSTS,
    results: cells.map((cell) => ({ ...cell, turnsPerSecond: speed(cell.lock, "cache", 3, cell.threads) })),
  });
  expect(text.stdout).toMatch(/Simulated turns a second[\s\S]*×[\s\S]*Simulated, not measured[\s\S]*wakeUp/);
});

test.each([
  ["--cores 0", /from 1 to 256/],
  ["--cores 4 --locks js-mutex", /only Wasm/],
  ["--cores 4 --locks tas --workloads cache", /runs only on/],
  ["--workloads short", /need --cores/],
])("simulate %s is refused", async (flags, message) => {
  expect(await cli("simulate", ...flags.split(" "))).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});

// Each run checks its own result, and throws if it is wrong or if a thread never ends.
test.each(Object.keys(WORKLOADS))("%s runs", (workload) => {
  const locks =
    workload === "tight" ? Object.keys(LOCKS).filter((lock) => "contender" in LOCKS[lock]) : ["mutex"];
  for (const lock of locksFor(workload, locks)) expect(speed(lock, workload, 3)).toBeGreaterThan(0);
});

test("work that shares nothing takes its cycles, scales with the cores, and gains nothing from more threads", () => {
  const alone = speed("futex", "1x5000", 1);
  expect(alone * 5000 * 6 * COSTS.cycle * 1e-9).toBeCloseTo(1, 1);
  expect(speed("futex", "1x5000", 8) / alone).toBeCloseTo(8, 0);
  expect(speed("futex", "1x5000", 2, 5) / alone).toBeCloseTo(2, 0);
});

test("spinning on one word decays with the cores, and the paper's lock stays level", () => {
  const decay = (lock) => speed(lock, "short", 32) / speed(lock, "short", 4);
  expect(decay("ticket")).toBeLessThan(0.4);
  expect(decay("tas")).toBeLessThan(0.8);
  expect(decay("mcs-spin")).toBeCloseTo(1, 1);
});

// AssemblyScript workloads on a pool.

import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { expectSilence, lineOf, local, onlyFinding, sanitize, sanitizeText, scratch } from "./support.js";

const [mapped, optimised] = [join(scratch, "mapped.wasm"), join(scratch, "optimised.wasm")];
const task = (name, wasm = mapped) => [local("fixtures/workload.js"), wasm, name];
const at = (name) => ({
  file: expect.stringMatching(/assembly.cases\.ts$/),
  line: lineOf("assembly/cases.ts", name),
});

beforeAll(() => {
  cpSync(local("assembly"), join(scratch, "assembly"), { recursive: true });
  mkdirSync(join(scratch, "node_modules"));
  symlinkSync(local("../.."), join(scratch, "node_modules/mcs-wasm"), "junction");
  writeFileSync(join(scratch, "asconfig.json"), '{ "extends": "mcs-wasm/asconfig" }');
  const asc = (...flags) =>
    execFileSync(
      process.execPath,
      [local("../../node_modules/assemblyscript/bin/asc.js"), "assembly/cases.ts", ...flags],
      { cwd: scratch },
    );
  asc("--outFile", mapped, "--debug", "--sourceMap");
  asc("--outFile", optimised);
});

test("a race is told once, with both accesses and their lines", async () => {
  const access = { bytes: 4, locks: [], ...at("bump") };
  expect(await onlyFinding(...task("racyCounter"))).toMatchObject({
    kind: "race",
    region: { kind: "static data" },
    accesses: [
      { ...access, kind: "read", thread: expect.stringMatching(/^worker 1/) },
      { ...access, kind: "write", thread: expect.stringMatching(/^worker 0/) },
    ],
  });
});

test("the text names the locks that were held, and a name stays text", async () => {
  const { status, stdout } = await sanitizeText(...task("racyUnderTwoLocks"));
  expect(stdout).toMatch(
    /A read of 4 bytes by worker 1 \(thread \d\), holding Mutex "right \\u001b\[31m"\n {4}in /,
  );
  expect(stdout).toMatch(/An earlier write of 4 bytes by worker 0 \(thread \d\), holding Mutex "left"\n/);
  expect(stdout).toMatch(
    /^done\n[\s\S]*1 finding\. Watched 2 modules, \d threads and [\d,]+ accesses in 1 run\.\n$/,
  );
  expect(status).toBe(1);
});

test.each([
  "racyReaders",
  "racyAfterFailedTry",
  "racyWithPermits",
  "racyAcrossAllocations",
  "racyBetweenBarriers",
  "racyAcrossNext",
  "racyAfterSync",
])("the library's own instructions hide nothing: %s", async (name) => {
  expect(await onlyFinding(...task(name, optimised))).toMatchObject({ kind: "race" });
});

test("a heap block is told with its size, for a bulk write and for a free", async () => {
  const region = { kind: "heap block", bytes: 256 };
  const race = await onlyFinding(...task("racyBlock"));
  expect(race).toMatchObject({
    region,
    accesses: [
      { kind: "read", bytes: 1 },
      { kind: "write", bytes: null },
    ],
  });
  expect(race.address - race.region.address).toBe(100);
  expect(await onlyFinding(...task("racyFree"))).toMatchObject({ accesses: [{ kind: "free" }, at("bump")] });
});

test("seeded delays bring out a race that the program's own order hides", async () => {
  expect(await onlyFinding("--runs", "5", ...task("hiddenRace"))).toMatchObject({
    accesses: [at("bump"), at("bump")],
  });
});

test("a managed object on another thread is a finding, even when the accesses are in order", async () => {
  const finding = await onlyFinding(...task("foreignObject"));
  expect(finding).toMatchObject({ kind: "foreign object", owner: expect.stringMatching(/^worker 0/) });
});

test("an inversion is told with where each order was seen, in a run that did not deadlock", async () => {
  const { kind, orders } = await onlyFinding(...task("inversion"));
  expect([kind, ...orders.map(({ held }) => held.name.slice(0, 4)).sort()]).toEqual([
    "lock order",
    "left",
    "righ",
  ]);
  for (const { stack } of orders) expect(stack[0]).toMatchObject(at("nest"));
  expect(await onlyFinding(...task("inversionOfKinds", optimised))).toMatchObject({ kind: "lock order" });
});

test("a deadlock ends the run with the report of inspect()", async () => {
  const { report } = await onlyFinding(...task("deadlock"));
  expect(report).toMatch(/^Deadlock:\n(.*worker \d.* waits for Mutex "(left|right).*\n){2}/);
});

test.each(["correctOrders", "correctNeighbours", "correctPrimitives", "correctTeam"])(
  "%s is silent",
  async (name) => {
    await expectSilence(...task(name));
    await expectSilence("--seed", "1", ...task(name, optimised));
  },
);

test("a function's findings can be suppressed, by a caller's name too", async () => {
  expect(await sanitize("--suppress", "other", "--suppress", "racyC*", ...task("racyCounter"))).toMatchObject(
    { status: 0, suppressed: 1 },
  );
  expect(await sanitize("--suppress", "racy", ...task("racyCounter"))).toMatchObject({
    status: 1,
    suppressed: 0,
  });
});

// Counts the instructions of each uncontended path in the checker's interpreter, as the preset compiles
// them into a workload. Unlike a time, that holds on any machine.

import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { call } from "../../dist/src/tools/checker/engine/actions.js";
import { decode } from "../../dist/src/tools/checker/engine/decode.js";
import { runAlone } from "../../dist/src/tools/checker/engine/model.js";
import { Rig } from "../../dist/src/tools/checker/scenarios/rig.js";
import { buildFixture } from "../support/runtime.js";

let core;
let workload;
beforeAll(async () => {
  core = await decode(readFileSync(new URL("../../dist/core.wasm", import.meta.url)));
  workload = await decode(await buildFixture("paths"));
});

describe.each([
  ["nothing", []],
  ["a Mutex", ["mcs_mutex_lock"]],
  ["a hundred Mutexes", Array(100).fill("mcs_mutex_lock")],
  ["an McsLock", ["mcs_fifo_lock"]],
  ["a read lock", ["mcs_rwlock_read_lock"]],
  ["a write lock", ["mcs_rwlock_write_lock"]],
])("holding %s", (_, others) => {
  test.each([
    ["mutex", 2, 78],
    ["mutexTry", 2, 80],
    ["mutexTimed", 2, 80],
    ["handOverHand", 4, 168],
    ["fifo", 2, 95],
    ["fifoTry", 2, 154],
    ["read", 2, 99],
    ["write", 2, 129],
    ["semaphore", 2, 77],
    ["notify", 0, 14],
  ])("%s writes atomically %i times, in at most %i instructions", (name, writes, most) => {
    const rig = new Rig(core, 1);
    rig.alone(0, ...others.map((take) => call(take, rig.place("other"))));
    const lock = rig.place("lock");
    const plan = rig.plan(0, [
      function* () {
        yield call(name, lock);
      },
    ]);
    runAlone(workload, rig.memory, plan);
    // With only its globals left, a call of any import would be refused.
    const globals = Object.entries(plan.imports).filter(([, value]) => typeof value !== "function");
    const atomics = [];
    const instructions = runAlone(
      workload,
      rig.memory,
      { ...plan, imports: Object.fromEntries(globals) },
      (access) => {
        if (access.atomic && access.op !== "load") atomics.push(access.op);
      },
    );
    expect(atomics).toHaveLength(writes);
    expect(instructions).toBeLessThanOrEqual(most);
  });
});

import { once } from "node:events";
import { expect, test } from "vitest";
import { Barrier } from "../../dist/src/index.js";
import { ref } from "../fixtures/tasks.js";
import {
  createRuntime,
  expectCode,
  ownWorker,
  sharedWords,
  spawn,
  stateOf,
  until,
} from "../support/runtime.js";

const BROKEN = { code: "ERR_BARRIER_BROKEN" };

test.each([2, 7])("%i threads pass round after round, with one leader each", async (threads) => {
  const runtime = await createRuntime();
  const [barrier, arrivals] = [new Barrier(runtime, threads), sharedWords(runtime, 2000)];
  const leads = await (await spawn(runtime, threads)).runAll(
    "passRounds",
    ref(barrier),
    arrivals.byteOffset,
    2000,
  );
  expect(leads.reduce((a, b) => a + b)).toBe(2000);
});

test("a wait that times out takes its arrival back", async () => {
  const barrier = new Barrier(await createRuntime(), 2);
  for (let time = 0; time < 2; time++)
    await expect(barrier.waitAsync({ timeout: 5 })).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
  expect(await Promise.all([barrier.waitAsync(), barrier.waitAsync()])).toEqual([false, true]);
});

test("it breaks when a waiter dies", async () => {
  const runtime = await createRuntime();
  const barrier = new Barrier(runtime, 3);
  const worker = ownWorker(runtime, "invoke", ref(barrier), "wait");
  await runtime.watch(worker);
  const waiting = expect(barrier.waitAsync()).rejects.toMatchObject(BROKEN);
  await until(() => new Int32Array(runtime.memory.buffer, barrier.address)[0] % 4096 === 2);
  await worker.terminate();
  await waiting;
  expectCode(() => barrier.wait(), BROKEN.code);
});

test("it breaks when a party dies between rounds", async () => {
  const runtime = await createRuntime();
  const [barrier, pool] = [new Barrier(runtime, 2), await spawn(runtime, 1)];
  await Promise.all([pool.run("invoke", ref(barrier), "wait"), barrier.waitAsync()]);
  const death = Promise.allSettled([pool.run("fail", "exit")]);
  expectCode(() => barrier.wait(), BROKEN.code);
  await death;
});

test("it breaks when a task of the same runAll fails before its first round", async () => {
  const runtime = await createRuntime();
  const [barrier, pool] = [new Barrier(runtime, 3), await spawn(runtime, 3)];
  await expect(pool.runAll("failOnWorker", 1, ref(barrier))).rejects.toThrow("thrown on purpose");
  await pool.runAll("whoAmI");
  expectCode(() => barrier.wait(), BROKEN.code);
  const fresh = new Barrier(runtime, 3);
  expect((await pool.runAll("invoke", ref(fresh), "wait")).sort()).toEqual([false, false, true]);
});

test("closing a pool gets its waiters out, and leaves the barrier whole for the next", async () => {
  const runtime = await createRuntime();
  const [barrier, pool] = [new Barrier(runtime, 2), await spawn(runtime, 2)];
  await pool.runAll("invoke", ref(barrier), "wait");
  const waiter = expect(pool.run("invoke", ref(barrier), "wait")).rejects.toMatchObject({
    code: "ERR_CLOSED",
  });
  await until(() => stateOf(runtime, barrier));
  await pool.close({ grace: Infinity });
  await waiter;
  expect((await (await spawn(runtime, 2)).runAll("invoke", ref(barrier), "wait")).sort()).toEqual([
    false,
    true,
  ]);
});

test("a former party's death leaves a new barrier at the same address alone", async () => {
  const runtime = await createRuntime();
  const [old, pool] = [new Barrier(runtime, 1), await spawn(runtime, 1)];
  await pool.run("invoke", ref(old), "wait");
  old.free();
  const fresh = new Barrier(runtime, 1);
  expect(fresh.address).toBe(old.address);
  await expect(pool.run("fail", "exit")).rejects.toMatchObject({ code: "ERR_WORKER_DIED" });
  expect(fresh.wait()).toBe(true);
});

test("it cannot be freed until the waiters of the last round have left", async () => {
  const barrier = new Barrier(await createRuntime(), 2);
  const waits = [barrier.waitAsync(), barrier.waitAsync()];
  expectCode(() => barrier.free(), "ERR_IN_USE");
  await Promise.all(waits);
  barrier.free();
});

test("neither an unrelated task's error nor a worker's natural end breaks it", async () => {
  const runtime = await createRuntime();
  const [barrier, pool] = [new Barrier(runtime, 1), await spawn(runtime, 1)];
  await pool.run("invoke", ref(barrier), "wait");
  await expect(pool.run("fail", "throw")).rejects.toThrow(RangeError);
  await once(ownWorker(runtime, "waitAndFinish", ref(barrier)), "exit");
  expect(barrier.wait()).toBe(true);
});

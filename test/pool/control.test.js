// pool.with(), and the options of spawn().

import { getEventListeners } from "node:events";
import { expect, test } from "vitest";
import { Barrier, Condvar, Mutex } from "../../dist/src/index.js";
import { openGate, ref } from "../fixtures/tasks.js";
import { expectCode, expectMarked, sharedWords, until, untilHeld, untilQueued } from "../support/runtime.js";
import { poolOf } from "./support.js";

const REASON = new Error("no longer wanted");

test("an aborted task that is still queued never runs", async () => {
  const { runtime, pool } = await poolOf(1);
  const [gate, started] = [sharedWords(runtime, 1), sharedWords(runtime, 1)];
  const controller = new AbortController();
  const first = pool.run("blockOnGate", gate.byteOffset);
  const second = pool.with({ signal: controller.signal }).run("spinForever", started.byteOffset);
  controller.abort(REASON);
  await expect(second).rejects.toBe(REASON);
  await expect(pool.with({ signal: controller.signal }).run("echo")).rejects.toBe(REASON);
  openGate(gate);
  expect([await first, await pool.run("echo", 1), started[0]]).toEqual([0, 1, 0]);
});

test.each(["lock", "lockAsync"])(
  "a task in %s() is woken by an abort, and its worker lives on",
  async (method) => {
    const { runtime, pool } = await poolOf(1);
    const [lock, controller, before] = [
      new Mutex(runtime),
      new AbortController(),
      await pool.run("identity"),
    ];
    lock.lock();
    const task = pool.with({ signal: controller.signal }).run("invoke", ref(lock), method);
    await untilQueued(runtime, lock, 1);
    controller.abort(REASON);
    await expect(task).rejects.toBe(REASON);
    expect(await pool.run("identity")).toBe(before);
    const next = pool.run("invoke", ref(lock), "tryLockFor", 30_000);
    await untilQueued(runtime, lock, 1);
    lock.unlock();
    expect(await next).toBe(true);
  },
);

test("a task that will not end is terminated: its lock is marked, and its worker is replaced", async () => {
  const { runtime, pool } = await poolOf(1);
  const [lock, gate, controller] = [new Mutex(runtime), sharedWords(runtime, 1), new AbortController()];
  const before = await pool.run("identity");
  const task = pool.with({ signal: controller.signal }).run("hold", ref(lock), gate.byteOffset);
  await untilHeld(runtime, lock);
  controller.abort(REASON);
  await expect(task).rejects.toBe(REASON);
  expectMarked(lock);
  expect(await pool.run("identity")).not.toBe(before);
});

test("a timeout counts from the task's start", async () => {
  const { runtime, pool } = await poolOf(1);
  const started = sharedWords(runtime, 1);
  const slow = pool.with({ timeout: 1500 }).run("spinForever", started.byteOffset);
  const queued = pool.with({ timeout: 1000 }).run("echo", "in time");
  await expect(slow).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
  expect(await queued).toBe("in time");
});

test("a stopped task that has answered keeps its worker, though its caller was busy past its grace", async () => {
  const { runtime, pool } = await poolOf(1);
  const [done, controller, before] = [
    sharedWords(runtime, 1),
    new AbortController(),
    await pool.run("identity"),
  ];
  // From this phase of the event loop, timers come before messages.
  await new Promise(setImmediate);
  const task = pool.with({ signal: controller.signal }).run("signal", done.byteOffset);
  Atomics.wait(done, 0, 0);
  controller.abort(REASON);
  Atomics.wait(done, 0, 1, 100);
  await expect(task).rejects.toBe(REASON);
  expect(await pool.run("identity")).toBe(before);
});

test("a task that ended in time is not timed out because its caller was busy", async () => {
  const { runtime, pool } = await poolOf(1);
  const done = sharedWords(runtime, 1);
  const task = pool.with({ timeout: 0 }).run("signal", done.byteOffset);
  Atomics.wait(done, 0, 0);
  expect(await task).toBeUndefined();
});

test("a stopped task that returns with a lock held counts as a dead holder", async () => {
  const { runtime, pool } = await poolOf(1);
  const [held, awaited, controller] = [new Mutex(runtime), new Mutex(runtime), new AbortController()];
  awaited.lock();
  const task = pool.with({ signal: controller.signal }).run("shrug", ref(held), ref(awaited));
  await untilQueued(runtime, awaited, 1);
  controller.abort(REASON);
  await expect(task).rejects.toBe(REASON);
  expectMarked(held);
});

test.each(["wait", "waitAsync"])(
  "a task that is stopped in %s() passes its notification on",
  async (method) => {
    const { runtime, pool } = await poolOf(2);
    const [lock, condvar, controller] = [new Mutex(runtime), new Condvar(runtime), new AbortController()];
    const first = pool
      .with({ signal: controller.signal })
      .run("awaitNotice", ref(condvar), ref(lock), method);
    await untilQueued(runtime, condvar, 1);
    const second = pool.run("awaitNotice", ref(condvar), ref(lock), "wait");
    await untilQueued(runtime, condvar, 2);
    lock.lock();
    condvar.notifyOne();
    await untilQueued(runtime, lock, 1);
    controller.abort(REASON);
    await expect(first).rejects.toBe(REASON);
    lock.unlock();
    await second;
  },
);

test("an abort that races with a task's end never strikes the next task", async () => {
  const { runtime, pool } = await poolOf(1);
  const lock = new Mutex(runtime);
  for (let round = 0; round < 40; round++) {
    const controller = new AbortController();
    const first = pool
      .with({ signal: controller.signal })
      .run("echo", round)
      .catch(() => round);
    lock.lock();
    const next = pool.run("visit", ref(lock), runtime.alloc(8), 1);
    for (let turn = 0; turn < round % 5; turn++) await new Promise(setImmediate);
    controller.abort();
    await untilQueued(runtime, lock, 1);
    lock.unlock();
    expect([await first, await next]).toEqual([round, true]);
  }
});

test("aborting a runAll frees the tasks that wait at a barrier, and leaves no listener", async () => {
  const { runtime, pool } = await poolOf(2);
  const [barrier, controller] = [new Barrier(runtime, 3), new AbortController()];
  const view = pool.with({ signal: controller.signal });
  await Promise.all(Array.from({ length: 50 }, () => view.run("echo")));
  expect(getEventListeners(controller.signal, "abort")).toEqual([]);
  const all = view.runAll("invoke", ref(barrier), "wait");
  await until(() => runtime.inspect().locks[0]?.waiters.length === 2);
  controller.abort(REASON);
  await expect(all).rejects.toBe(REASON);
  expect(await pool.runAll("echo", 1)).toEqual([1, 1]);
});

test("buffers move in both directions, even while the task is queued, and so do ports", async () => {
  const { runtime, pool } = await poolOf(1);
  const [gate, { buffer }] = [sharedWords(runtime, 1), Uint8Array.of(1, 2)];
  pool.run("blockOnGate", gate.byteOffset);
  const result = pool.with({ transfer: [buffer] }).run("doubled", buffer);
  expect(buffer.byteLength).toBe(0);
  openGate(gate);
  expect(await result).toEqual({ bytes: Uint8Array.of(2, 4) });
  expect(await pool.run("keptLength")).toBe(0);

  const { port1, port2 } = new MessageChannel();
  const greeting = new Promise((resolve) => port1.once("message", resolve));
  await pool.with({ transfer: [port2] }).run("greet", port2);
  expect(await greeting).toBe("hello");
});

test("bad options are refused, and nothing is moved", async () => {
  const { runtime, pool } = await poolOf(2);
  const bytes = new Uint8Array(4);
  for (const options of [null, { timeot: 1 }, { timeout: "1" }, { signal: {} }, { transfer: [bytes] }])
    expectCode(() => pool.with(options), "ERR_BAD_ARGUMENT");
  const refused = { code: "ERR_BAD_ARGUMENT" };
  await expect(pool.with({ transfer: [bytes.buffer] }).runAll("echo", bytes)).rejects.toMatchObject(refused);
  expect(bytes.length).toBe(4);
  for (const options of [{ workerOptions: { eval: true } }, { onError: 1 }])
    await expect(runtime.spawn(options)).rejects.toMatchObject(refused);
});

test("workerOptions reach each worker and its replacement", async () => {
  const workerOptions = { env: { SETTING: "on" }, resourceLimits: { maxOldGenerationSizeMb: 32 } };
  const { pool } = await poolOf(1, { workerOptions });
  await expect(pool.run("hoard")).rejects.toMatchObject({
    code: "ERR_WORKER_DIED",
    cause: { code: "ERR_WORKER_OUT_OF_MEMORY" },
  });
  expect((await pool.run("setting"))[0]).toBe("on");
});

test("a rejection that a task left behind goes to onError, and spares the task that is running", async () => {
  const errors = [];
  const { runtime, pool } = await poolOf(1, { onError: (error) => errors.push(error) });
  const [lock, strike, finish] = [new Mutex(runtime), sharedWords(runtime, 1), sharedWords(runtime, 1)];
  await pool.run("litter", strike.byteOffset);
  const innocent = pool.run("holdAwhile", ref(lock), strike.byteOffset, finish.byteOffset);
  await until(() => errors.length > 0);
  openGate(finish);
  await innocent;
  expect(errors).toMatchObject([{ name: "RangeError", message: "left behind" }]);
  expect(lock.tryLock()).toBe(true);
});

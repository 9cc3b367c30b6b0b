// How a call ends when it fails or is cancelled, and what is left afterwards.

import { expect, onTestFinished, test, vi } from "vitest";
import { Barrier, Mutex } from "../../dist/src/index.js";
import { Member } from "../../dist/src/pool/member.js";
import { openGate, ref } from "../fixtures/tasks.js";
import {
  expectCode,
  expectMarked,
  runScript,
  sharedWords,
  stateOf,
  until,
  untilQueued,
} from "../support/runtime.js";
import { poolOf, TASKS } from "./support.js";

const REASON = new Error("no longer wanted");

test("runAll rejects only once a part that computes on has been stopped", async () => {
  const { runtime, pool } = await poolOf(2);
  const [words, before] = [runtime.array(Int32Array, 1), await pool.runAll("identity")];
  await expect(pool.runAll("failBesideWriter", words)).rejects.toThrow("bad input");
  Atomics.store(words, 0, 0);
  const after = await pool.runAll("identity");
  expect([words[0], after[0] === before[0], after[1] === before[1]]).toEqual([0, true, false]);
});

test("a failure ends the other parts' waits and fires their signals, and all workers live on", async () => {
  const { runtime, pool } = await poolOf(3);
  const [lock, words, before] = [
    new Mutex(runtime),
    runtime.array(Int32Array, 2),
    await pool.runAll("identity"),
  ];
  lock.lock();
  await expect(pool.runAll("failBesideWaiters", ref(lock), words)).rejects.toThrow("bad input");
  expect([...words]).toEqual([2, 2]);
  expect(await pool.runAll("identity")).toEqual(before);
});

test("a part that is still queued is dropped, and the call does not wait for its turn", async () => {
  const { runtime, pool } = await poolOf(2);
  const gate = sharedWords(runtime, 1);
  const busy = pool.run("blockOnGate", gate.byteOffset);
  await expect(pool.runAll("fail", "throw")).rejects.toThrow(RangeError);
  openGate(gate);
  await busy;
});

test.each(["an abort", "a timeout", "close"])(
  "runtime.signal fires on %s, and its task clears up",
  async (cause) => {
    const { runtime, pool } = await poolOf(1);
    const [words, controller, before] = [
      runtime.array(Int32Array, 2),
      new AbortController(),
      await pool.run("identity"),
    ];
    const options = cause === "a timeout" ? { timeout: 500 } : { signal: controller.signal };
    const outcome = pool
      .with(options)
      .run("napOnSignal", words)
      .catch((error) => error);
    // No timer fires while this thread blocks, so the task is listening before its timeout is felt.
    Atomics.wait(words, 0, 0, 30_000);
    if (cause === "an abort") controller.abort(REASON);
    if (cause === "close") await pool.close({ grace: Infinity });
    const expected = {
      "an abort": REASON,
      "a timeout": { code: "ERR_TIMEOUT" },
      close: { name: "AbortError" },
    };
    expect(await outcome).toMatchObject(expected[cause]);
    expect(words[1]).toBe(1);
    if (cause !== "close") expect(await pool.run("isAborted")).toEqual([false, before]);
    expect(runtime.signal.aborted).toBe(false);
  },
);

test("a task that never yields sees its signal by asking the runtime for it", async () => {
  const { runtime, pool } = await poolOf(1);
  const [words, controller] = [runtime.array(Int32Array, 2), new AbortController()];
  const task = pool.with({ signal: controller.signal }).run("pollSignal", words);
  await until(() => words[0] === 1);
  controller.abort(REASON);
  await expect(task).rejects.toBe(REASON);
  expect(words[1]).toBe(1);
});

test("a cancelled runAll leaves a barrier of its workers whole, even with one terminated between rounds", async () => {
  const { runtime, pool } = await poolOf(3);
  const [barrier, controller] = [new Barrier(runtime, 3), new AbortController()];
  const call = pool
    .with({ signal: controller.signal })
    .runAll("stallAfterRound", ref(barrier), runtime.alloc(4));
  const round = () => new Int32Array(runtime.memory.buffer, barrier.address)[0] >>> 14;
  await until(() => round() === 1 && new Int32Array(runtime.memory.buffer, barrier.address)[0] % 4096 === 2);
  controller.abort(REASON);
  await expect(call).rejects.toBe(REASON);
  expect((await pool.runAll("invoke", ref(barrier), "wait")).sort()).toEqual([false, false, true]);
});

test("so it does when the first member to be stopped breaks the team for the others", async () => {
  const { runtime, pool } = await poolOf(4);
  const [barrier, lock] = [new Barrier(runtime, 4), new Mutex(runtime)];
  const isSyncing = ({ name, waiters }) => name === "team.sync()" && waiters.length === 3;
  for (let trial = 0; trial < 30; trial++) {
    const controller = new AbortController();
    lock.lock();
    const call = pool.with({ signal: controller.signal }).runAll("roundThenSync", ref(barrier), ref(lock));
    await untilQueued(runtime, lock, 1);
    await until(() => runtime.inspect().locks.some(isSyncing));
    controller.abort(REASON);
    await expect(call).rejects.toBe(REASON);
    lock.unlock();
    await pool.runAll("roundThenSync", ref(barrier), ref(lock));
  }
});

test("a loop that a failed task left running draws none of the next task's indices", async () => {
  const { pool } = await poolOf(1);
  await expect(pool.runAll("failBesideLoop")).rejects.toThrow("bad input");
  expect(await pool.runAll("resumeThenDraw")).toEqual([["ERR_CLOSED", 0]]);
});

test("it breaks one that has other parties, who would wait in vain", async () => {
  const { runtime, pool } = await poolOf(2);
  const [barrier, controller] = [new Barrier(runtime, 3), new AbortController()];
  const call = pool.with({ signal: controller.signal }).runAll("invoke", ref(barrier), "wait");
  await until(() => stateOf(runtime, barrier)?.waiters.length === 2);
  controller.abort(REASON);
  await expect(call).rejects.toBe(REASON);
  expectCode(() => barrier.wait(), "ERR_BARRIER_BROKEN");
});

test("a task that an earlier task's listener fails is rejected, and one that awaits a lock meanwhile is not", async () => {
  const errors = [];
  const { runtime, pool } = await poolOf(2, { onError: (error) => errors.push(error.message) });
  const [held, awaited] = [new Mutex(runtime), new Mutex(runtime)];
  await pool.runAll("connect");
  awaited.lock();
  const patient = pool.run("askThenLock", ref(awaited));
  await untilQueued(runtime, awaited, 1);
  await until(() => errors.length === 1);
  await expect(pool.run("askHolding", ref(held))).rejects.toMatchObject({
    code: "ERR_WORKER_DIED",
    cause: { message: "a bad reply" },
  });
  expectMarked(held);
  awaited.unlock();
  await patient;
});

test("a stream that was moved to a queued task, or to a dropped one, does not keep the process alive", async () => {
  const ended = await runScript(`
    const runtime = await mcs.Runtime.create();
    const pool = await runtime.spawn({ threads: 1, module: ${JSON.stringify(TASKS)} });
    const [kept, dropped] = [1, 2].map(() => new ReadableStream({ start: (source) => [7, 8].forEach((n) => source.enqueue(n)) }));
    const controller = new AbortController();
    pool.run("echo");
    const first = pool.with({ transfer: [kept] }).run("firstChunk", kept);
    pool.with({ transfer: [dropped], signal: controller.signal }).run("firstChunk", dropped).catch(() => {});
    controller.abort();
    console.log(await first);
    await runtime.close();`);
  expect(ended).toEqual({ status: 0, stdout: "7\n", stderr: "" });
});

test("a pool of one keeps its barrier too", async () => {
  const { runtime, pool } = await poolOf(1);
  const [barrier, controller] = [new Barrier(runtime, 1), new AbortController()];
  const call = pool.with({ signal: controller.signal }).runAll("roundThenStall", ref(barrier));
  await until(() => new Int32Array(runtime.memory.buffer, barrier.address)[0] >>> 14 === 1);
  controller.abort(REASON);
  await expect(call).rejects.toBe(REASON);
  expect(await pool.runAll("invoke", ref(barrier), "wait")).toEqual([true]);
});

test("it breaks one that has as many parties as the pool has workers, if one of them is an outsider", async () => {
  const { runtime, pool } = await poolOf(2);
  const [barrier, controller] = [new Barrier(runtime, 2), new AbortController()];
  const call = pool.with({ signal: controller.signal }).runAll("roundThenStall", ref(barrier));
  await barrier.waitAsync();
  const outcome = barrier.waitAsync().catch(({ code }) => code);
  controller.abort(REASON);
  await expect(call).rejects.toBe(REASON);
  expect(await outcome).toBe("ERR_BARRIER_BROKEN");
});

test("an error that only wraps a broken barrier's does not hide the failure that broke it", async () => {
  const { runtime, pool } = await poolOf(2);
  const call = pool.runAll("echoFirst", runtime.alloc(4));
  await expect(call).rejects.toThrow("the real failure");
});

test("output that a task writes from the shared memory is what was there at the time", async () => {
  const { stdout } = await runScript(`
    const runtime = await mcs.Runtime.create();
    const pool = await runtime.spawn({ threads: 1, module: ${JSON.stringify(TASKS)} });
    const bytes = runtime.array(Uint8Array, [65, 66]);
    const task = pool.run("printThenOverwrite", bytes);
    while (Atomics.load(bytes, 1) === 66);
    await task;
  `);
  expect(stdout).toBe("AB");
});

test("close rejects with ERR_CLOSED though a member feels another's end before it is told", async () => {
  const { runtime, pool } = await poolOf(2);
  const lock = new Mutex(runtime);
  const waiting = () => runtime.inspect().locks.flatMap(({ waiters }) => waiters).length;
  lock.lock();
  const call = pool.runAll("leaveQuietly", lock.address).catch((error) => error);
  await until(() => waiting() === 2);
  // The spawner loses its core between telling the first worker and the second.
  const { close } = Member.prototype;
  vi.spyOn(Member.prototype, "close").mockImplementationOnce(function (grace) {
    const stopped = close.call(this, grace);
    const deadline = performance.now() + 20_000;
    while (waiting() > 0 && performance.now() < deadline);
    return stopped;
  });
  onTestFinished(() => vi.restoreAllMocks());
  await pool.close();
  expect(await call).toMatchObject({ code: "ERR_CLOSED", cause: { code: "ERR_BARRIER_BROKEN" } });
  lock.unlock();
});

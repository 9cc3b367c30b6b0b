import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { McsLock, Mutex } from "../../dist/src/index.js";
import { entriesOf, ref } from "../fixtures/tasks.js";
import { contend, KIND, SOUND } from "../support/contention.js";
import {
  createRuntime,
  expectZeroed,
  LOCKS_WASM,
  ownWorker,
  sharedWords,
  spawn,
  until,
  untilQueued,
} from "../support/runtime.js";

test("the harness catches a broken lock", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  const { overlaps } = await contend(runtime, await spawn(runtime, 2), KIND.broken, runtime.alloc(4), 100);
  expect(overlaps).toBeGreaterThan(0);
});

test("the paper's listing excludes", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  // It only spins, so it crawls whenever one of its threads has no core.
  expect(await contend(runtime, await spawn(runtime, 2), KIND.paper, runtime.alloc(4), 1000)).toEqual(SOUND);
});

describe.each([
  ["Mutex", Mutex, KIND.Mutex],
  ["McsLock", McsLock, KIND.McsLock],
  ["McsLock.run", McsLock, KIND.run],
])("%s excludes, and ends as it began", (_, Lock, kind) => {
  test.each([
    ["on 2 threads", 2, {}, 20_000],
    ["on 8 threads", 8, {}, 3000],
    ["when every waiter parks", 4, { spinLimit: 0 }, 5000],
    ["when every release hands off", 4, { spinLimit: 0, passLimit: 1 }, 3000],
  ])("%s", async (_, threads, tuning, times) => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM, ...tuning });
    const lock = new Lock(runtime);
    expect(await contend(runtime, await spawn(runtime, threads), kind, lock.address, times)).toEqual(SOUND);
    expectZeroed(runtime, lock);
  });
});

describe.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("%s", (name, Lock) => {
  test("excludes between JS and Wasm", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const [lock, shared, pool] = [new Lock(runtime), sharedWords(runtime, 4), await spawn(runtime, 2)];
    await Promise.all([
      pool.run("count", KIND[name], lock.address, shared.byteOffset, 20_000),
      pool.run("countInScript", ref(lock), shared.byteOffset, 20_000),
    ]);
    expect(shared[0]).toBe(40_000);
  });

  test("wakes sleepers in the order they came", async () => {
    const runtime = await createRuntime();
    const [lock, log, pool] = [new Lock(runtime), sharedWords(runtime, 8), await spawn(runtime, 5)];
    lock.lock();
    const visits = [];
    for (let place = 1; place <= 5; place++) {
      visits.push(pool.run("visit", ref(lock), log.byteOffset, place));
      await untilQueued(runtime, lock, place);
    }
    lock.unlock();
    await Promise.all(visits);
    expect(entriesOf(log)).toEqual([1, 2, 3, 4, 5]);
    expectZeroed(runtime, lock);
  });

  test("can be released hand over hand", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const row = sharedWords(runtime, 6 * 16);
    await (await spawn(runtime, 4)).runAll("handOverHand", KIND[name], row.byteOffset, 6, 500);
    expect([...row]).toEqual(Array.from(row, (_, index) => (index % 16 === 8 ? 2000 : 0)));
  });

  test("stays held while a worker joins", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const [lock, log] = [new Lock(runtime), sharedWords(runtime, 2)];
    const guard = lock.lock();
    const worker = ownWorker(runtime, "visit", ref(lock), log.byteOffset, 1);
    await untilQueued(runtime, lock, 1);
    expect(entriesOf(log)).toEqual([]);
    guard.unlock();
    expect(await once(worker, "message")).toEqual([true]);
  });

  test("is one lock to JS and to Wasm on the same thread", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const lock = new Lock(runtime);
    runtime.exports.lock(KIND[name], lock.address);
    expect(lock.tryLock()).toBe(false);
    lock.unlock();
    lock.lock();
    expect(runtime.exports.tryLock(KIND[name], lock.address)).toBe(false);
    runtime.exports.unlock(KIND[name], lock.address);
    expectZeroed(runtime, lock);
  });

  test("lets one thread hold 4,096 and release them in any order", async () => {
    const runtime = await createRuntime();
    const table = runtime.alloc(4097 * Lock.BYTES);
    const [extra, ...locks] = Array.from({ length: 4097 }, (_, index) =>
      Lock.at(runtime, table + index * Lock.BYTES),
    );
    for (const lock of locks) lock.lock();
    expect(() => extra.lock()).toThrow(
      expect.objectContaining({ code: "ERR_OUT_OF_MEMORY", message: expect.stringContaining("4096") }),
    );
    for (let index = 0; index < 4096; index++) locks[(index * 1237) % 4096].unlock();
    expect(new Uint8Array(runtime.memory.buffer, table, 4097 * Lock.BYTES).some(Boolean)).toBe(false);
  });

  test("withLock returns what its function does, and releases if that throws", async () => {
    const runtime = await createRuntime();
    const lock = new Lock(runtime);
    expect(lock.withLock(() => lock.tryLock())).toBe(false);
    expect(() => lock.withLock(() => JSON.parse("{"))).toThrow(SyntaxError);
    expectZeroed(runtime, lock);
  });

  test("lets a waiter past an adversary that asks again at once", async () => {
    const runtime = await createRuntime({ passLimit: 100 });
    const [lock, stop, turns, pool] = [
      new Lock(runtime),
      sharedWords(runtime, 1),
      sharedWords(runtime, 1),
      await spawn(runtime, 1),
    ];
    const hog = pool.run("hog", ref(lock), ["lock", "unlock"], stop.byteOffset, turns.byteOffset);
    await until(() => Atomics.load(turns, 0) > 0);
    for (let round = 0; round < 50; round++) {
      // The request is in the queue when the call returns, so the count starts no earlier than the bound does.
      const request = lock.lockAsync();
      const before = Atomics.load(turns, 0);
      const guard = await request;
      expect(Atomics.load(turns, 0) - before).toBeLessThanOrEqual(Lock === Mutex ? 101 : 1);
      guard.unlock();
    }
    Atomics.store(stop, 0, 1);
    await hog;
  });
});

test("a Mutex fits in 16 bytes", () => {
  expect(Mutex.BYTES).toBeLessThanOrEqual(16);
});

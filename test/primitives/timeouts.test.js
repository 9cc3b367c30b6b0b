import { describe, expect, test } from "vitest";
import { Node } from "../../dist/assembly/layout.js";
import { McsLock, Mutex } from "../../dist/src/index.js";
import { entriesOf, ref } from "../fixtures/tasks.js";
import { KIND } from "../support/contention.js";
import { usedKibibytes } from "../support/heap.js";
import {
  createRuntime,
  expectZeroed,
  LOCKS_WASM,
  sharedWords,
  spawn,
  untilQueued,
} from "../support/runtime.js";

describe.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("%s", (name, Lock) => {
  test("tryLockFor takes milliseconds, in both languages", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const [lock, pool] = [new Lock(runtime), await spawn(runtime, 1)];
    await pool.run("invoke", ref(lock), "lock");
    for (const attempt of [
      (ms) => lock.tryLockFor(ms),
      (ms) => runtime.exports.tryLockFor(KIND[name], lock.address, ms),
    ]) {
      const start = performance.now();
      expect(attempt(30)).toBe(false);
      expect(performance.now() - start).toBeGreaterThanOrEqual(30);
      expect([attempt(0), attempt(-5)]).toEqual([false, false]);
    }
    await pool.run("invoke", ref(lock), "unlock");
    expect(lock.tryLockFor(0)).toBe(true);
  });

  test("keeps one deadline through a storm of needless wake-ups", async () => {
    const runtime = await createRuntime();
    const [lock, pool] = [new Lock(runtime), await spawn(runtime, 1)];
    const words = new Int32Array(runtime.memory.buffer);
    lock.lock();
    let result;
    pool.run("invoke", ref(lock), "tryLockFor", 100).then((taken) => {
      result = taken;
    });
    // If a wake-up restarted the wait, it would never end.
    while (result === undefined) {
      Atomics.notify(words, (Atomics.load(words, lock.address / 4) + Node.Wait) / 4);
      await new Promise(setImmediate);
    }
    expect(result).toBe(false);
  });

  test.each([1, 2, 3])("the others keep their order when waiter %i of 3 leaves", async (leaver) => {
    const runtime = await createRuntime();
    const [lock, log, pool] = [new Lock(runtime), sharedWords(runtime, 4), await spawn(runtime, 2)];
    const controller = new AbortController();
    lock.lock();
    const waits = [];
    for (const place of [1, 2, 3]) {
      waits.push(
        place === leaver
          ? lock.lockAsync({ signal: controller.signal })
          : pool.run("visit", ref(lock), log.byteOffset, place),
      );
      await untilQueued(runtime, lock, place);
    }
    controller.abort();
    lock.unlock();
    await Promise.allSettled(waits);
    expect(entriesOf(log)).toEqual([1, 2, 3].filter((place) => place !== leaver));
    expectZeroed(runtime, lock);
  });

  test("a million timeouts against one holder take no more memory", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM, spinLimit: 0 });
    const [lock, pool] = [new Lock(runtime), await spawn(runtime, 4)];
    lock.lock();
    const before = usedKibibytes(runtime);
    expect(await pool.runAll("timeOut", KIND[name], lock.address, 250_000)).toEqual(Array(4).fill(250_000));
    expect(usedKibibytes(runtime) - before).toBeLessThan(32);
    lock.unlock();
    expectZeroed(runtime, lock);
  });
});

import { getEventListeners } from "node:events";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { McsLock, Mutex } from "../../dist/src/index.js";
import { entriesOf, ref } from "../fixtures/tasks.js";
import {
  createRuntime,
  expectZeroed,
  runScript,
  sharedWords,
  spawn,
  untilQueued,
} from "../support/runtime.js";

function hideWaitAsync() {
  const { waitAsync } = Atomics;
  delete Atomics.waitAsync;
  onTestFinished(() => void Object.assign(Atomics, { waitAsync }));
}

describe.each([
  ["Mutex", "with", Mutex],
  ["McsLock", "with", McsLock],
  ["Mutex", "without", Mutex],
  ["McsLock", "without", McsLock],
])("%s, %s Atomics.waitAsync", (_, support, Lock) => {
  async function setUp(options) {
    if (support === "without") hideWaitAsync();
    const runtime = await createRuntime(options);
    return [runtime, new Lock(runtime)];
  }

  test("async and blocking waiters share one queue", async () => {
    const [runtime, lock] = await setUp({ blocking: false });
    const [log, pool] = [sharedWords(runtime, 6), await spawn(runtime, 2)];
    const guard = await lock.lockAsync();
    const waits = [];
    for (let place = 1; place <= 5; place++) {
      const visit = () => void Atomics.store(log, Atomics.add(log, 0, 1) + 1, place);
      waits.push(place % 2 ? lock.withLockAsync(visit) : pool.run("visit", ref(lock), log.byteOffset, place));
      if (place % 2 === 0) await untilQueued(runtime, lock, place);
    }
    guard.unlock();
    await Promise.all(waits);
    expect(entriesOf(log)).toEqual([1, 2, 3, 4, 5]);
  });

  test("10,000 pending requests are served in order, with a few steps each", async () => {
    const [runtime, lock] = await setUp();
    const guard = lock.lock();
    const order = [];
    const requests = Array.from({ length: 10_000 }, (_, index) =>
      lock.withLockAsync(() => order.push(index)),
    );
    const loads = vi.spyOn(Atomics, "load");
    onTestFinished(() => loads.mockRestore());
    guard.unlock();
    await Promise.all(requests);
    // Each poll that leaves a request waiting loads what to wait on.
    expect(loads.mock.calls.length).toBeLessThan(20 * 10_000);
    expect(order).toEqual(Array.from(requests.keys()));
    expectZeroed(runtime, lock);
  });

  test("a timeout names the lock and its holder, and leaves no trace", async () => {
    const [runtime, lock] = await setUp();
    lock.name = "ledger";
    const pool = await spawn(runtime, 1);
    await pool.run("invoke", ref(lock), "lock");
    const start = performance.now();
    await expect(lock.lockAsync({ timeout: 20 })).rejects.toMatchObject({
      code: "ERR_TIMEOUT",
      message: expect.stringMatching(/"ledger", held by worker 0/),
    });
    expect(performance.now() - start).toBeGreaterThanOrEqual(20);
    await pool.run("invoke", ref(lock), "unlock");
    expectZeroed(runtime, lock);
  });

  test("a wait that was given up does not swallow the next one's wake-up", async () => {
    const [runtime, lock] = await setUp();
    const pool = await spawn(runtime, 1);
    await pool.run("invoke", ref(lock), "lock");
    await expect(lock.lockAsync({ timeout: 1 })).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
    const release = pool.run("invoke", ref(lock), "unlock");
    lock.lock().unlock();
    await release;
    expectZeroed(runtime, lock);
  });

  test("an abort rejects with its reason, and passes on a turn that had just been granted", async () => {
    const [runtime, lock] = await setUp();
    const controller = new AbortController();
    const guard = lock.lock();
    const aborted = Array.from({ length: 100 }, () => lock.lockAsync({ signal: controller.signal }));
    const next = lock.withLockAsync(() => "served");
    guard.unlock();
    controller.abort("enough");
    expect(await Promise.allSettled(aborted)).toEqual(
      Array(100).fill({ status: "rejected", reason: "enough" }),
    );
    expect(await next).toBe("served");
    await expect(lock.lockAsync({ signal: controller.signal })).rejects.toBe("enough");
    expect(getEventListeners(controller.signal, "abort")).toEqual([]);
    expectZeroed(runtime, lock);
  });

  test("withLockAsync holds the lock across awaits, and releases if its function rejects", async () => {
    const [runtime, lock] = await setUp();
    const section = async () => {
      await new Promise(setImmediate);
      throw new RangeError(`tryLock gives ${lock.tryLock()}`);
    };
    await expect(lock.withLockAsync(section, { timeout: 2 ** 40 })).rejects.toThrow("tryLock gives false");
    expectZeroed(runtime, lock);
  });

  test("closing the runtime rejects pending requests", async () => {
    const [runtime, lock] = await setUp();
    lock.lock();
    const pending = expect(lock.lockAsync()).rejects.toMatchObject({ code: "ERR_CLOSED" });
    await runtime.close();
    await pending;
    expect(() => lock.tryLock()).toThrow(expect.objectContaining({ code: "ERR_CLOSED" }));
  });
});

test("a pending request keeps Node alive, and a settled one does not", async () => {
  const { status, stdout } = await runScript(`
    const lock = new mcs.Mutex(await mcs.Runtime.create());
    const guard = lock.lock();
    setTimeout(() => guard.unlock(), 100).unref();
    lock.lockAsync({ timeout: 1e9 }).then(() => console.log("granted"));
  `);
  expect({ status, stdout }).toEqual({ status: 0, stdout: "granted\n" });
});

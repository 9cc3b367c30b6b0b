import { once } from "node:events";
import { describe, expect, test } from "vitest";
import { Condvar, McsLock, Mutex } from "../../dist/src/index.js";
import { entriesOf, ref } from "../fixtures/tasks.js";
import {
  createRuntime,
  expectCode,
  expectZeroed,
  ownWorker,
  sharedWords,
  spawn,
  stateOf,
  untilQueued,
} from "../support/runtime.js";

describe.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("with a %s", (_, Lock) => {
  async function setUp() {
    const runtime = await createRuntime();
    const [condvar, lock, tokens, log] = [
      new Condvar(runtime),
      new Lock(runtime),
      sharedWords(runtime, 1),
      sharedWords(runtime, 4001),
    ];
    const consume = (value) => ["consume", ref(condvar), ref(lock), tokens.byteOffset, log.byteOffset, value];
    return { runtime, condvar, lock, tokens, log, consume };
  }

  test("no notification is lost", async () => {
    const { runtime, condvar, lock, tokens, log, consume } = await setUp();
    const pool = await spawn(runtime, 4);
    const consumers = Array.from({ length: 4000 }, () => pool.run(...consume(1)));
    for (const _ of consumers) {
      await lock.withLockAsync(() => tokens[0]++);
      condvar.notifyOne();
    }
    await Promise.all(consumers);
    expect([log[0], tokens[0]]).toEqual([4000, 0]);
  });

  test("notifyOne wakes the oldest waiter, and notifyAll sends all the rest to the lock at once", async () => {
    const { runtime, condvar, lock, tokens, log, consume } = await setUp();
    const pool = await spawn(runtime, 4);
    const consumers = [];
    for (const place of [1, 2, 3, 4]) {
      consumers.push(pool.run(...consume(place)));
      await untilQueued(runtime, condvar, place);
    }
    lock.withLock(() => tokens.fill(4));
    condvar.notifyOne();
    await consumers[0];
    expect(entriesOf(log)).toEqual([1]);

    lock.lock();
    const [oldest] = stateOf(runtime, condvar).waiters;
    condvar.notifyAll();
    await untilQueued(runtime, lock, 3);
    // The head may wake before the notifier has let the rest go. Then it keeps its place, as one notified alone does.
    expect([[], [oldest]]).toContainEqual(stateOf(runtime, condvar)?.waiters ?? []);
    lock.unlock();
    await Promise.all(consumers);
    expect(entriesOf(log).sort()).toEqual([1, 2, 3, 4]);
  });

  test("a wait that times out or is aborted holds the lock again, under the same guard", async () => {
    const { runtime, condvar, lock } = await setUp();
    const guard = lock.lock();
    condvar.notifyAll();
    expect(condvar.waitFor(lock, 5)).toBe(false);
    await expect(condvar.waitAsync(lock, { timeout: 5 })).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
    await expect(condvar.waitAsync(lock, { signal: AbortSignal.timeout(5) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
    guard.unlock();
    expectZeroed(runtime, lock);
  });

  test("async waiters on one thread wake in order", async () => {
    const { condvar, lock } = await setUp();
    const woken = [];
    const waiters = [1, 2, 3].map((place) =>
      lock.withLockAsync(() => condvar.waitAsync(lock).then(() => woken.push(place))),
    );
    await lock.withLockAsync(() => condvar.notifyAll());
    await Promise.all(waiters);
    expect(woken).toEqual([1, 2, 3]);
  });

  test("a notification goes past a dead waiter", async () => {
    const { runtime, condvar, lock, tokens, consume } = await setUp();
    const workers = [];
    for (const place of [1, 2]) {
      workers.push(ownWorker(runtime, ...consume(place)));
      await runtime.watch(workers.at(-1));
      await untilQueued(runtime, condvar, place);
    }
    await workers[0].terminate();
    lock.withLock(() => tokens[0]++);
    condvar.notifyOne();
    await once(workers[1], "message");
    expect(tokens[0]).toBe(0);
  });

  test("waiting without the lock is refused", async () => {
    const { runtime, condvar, lock } = await setUp();
    expectCode(() => condvar.wait(lock), "ERR_NOT_OWNER");
    await expect(condvar.waitAsync(lock)).rejects.toMatchObject({ code: "ERR_NOT_OWNER" });
    expectZeroed(runtime, condvar);
  });
});

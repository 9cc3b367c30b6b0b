// What the async API promises when a wait is closed, given up, outlived or multiplied.

import { expect, test } from "vitest";
import { Barrier, Condvar, McsLock, Mutex, Runtime, RwLock } from "../../dist/src/index.js";
import { ref } from "../fixtures/tasks.js";
import { createRuntime, expectCode, expectZeroed, sharedWords, spawn, until } from "../support/runtime.js";

test.each([Mutex, McsLock])("a wait that is closed leaves its %o free and unmarked", async (Lock) => {
  const runtime = await createRuntime();
  const [lock, condvar, { handle }] = [new Lock(runtime), new Condvar(runtime), runtime];
  lock.lock();
  const wait = condvar.waitAsync(lock).catch(({ code }) => code);
  await runtime.close();
  expect(await wait).toBe("ERR_CLOSED");
  const again = await Runtime.attach(handle);
  Lock.at(again, lock.address).lock().unlock();
  await again.close();
});

test.each([Mutex, McsLock])("a wait whose guard has ended does not take its %o again", async (Lock) => {
  const runtime = await createRuntime();
  const [lock, condvar] = [new Lock(runtime), new Condvar(runtime)];
  let wait;
  await lock.withLockAsync(() => {
    wait = condvar.waitAsync(lock).catch(({ code }) => code);
  });
  condvar.notifyAll();
  expect(await wait).toBe("ERR_NOT_OWNER");
  expectZeroed(runtime, lock);
});

test("a refused free changes nothing", async () => {
  const runtime = await createRuntime();
  const [lock, condvar, barrier] = [new Mutex(runtime), new Condvar(runtime), new Barrier(runtime, 2)];
  const guard = lock.lock();
  const waits = [condvar.waitAsync(lock), barrier.waitAsync()];
  for (const primitive of [lock, condvar, barrier]) expectCode(() => primitive.free(), "ERR_IN_USE");
  condvar.notifyOne();
  expect(await barrier.waitAsync()).toBe(true);
  expect((await Promise.all(waits))[1]).toBe(false);
  guard.unlock();
  for (const primitive of [lock, condvar, barrier]) primitive.free();
});

test("more queued readers than a thread may hold all get their turn, with room for another lock", async () => {
  const runtime = await createRuntime();
  const [lock, other] = [new RwLock(runtime), new Mutex(runtime)];
  const writer = lock.writeLock();
  let count = 0;
  const readers = Array.from({ length: 10_000 }, async () => {
    const guard = await lock.readLockAsync();
    other.withLock(() => count++);
    guard.unlock();
  });
  writer.unlock();
  await Promise.all(readers);
  expect(count).toBe(10_000);
});

test("a stale guard ends no later turn, however many have passed", async () => {
  const lock = new Mutex(await createRuntime());
  const stale = lock.lock();
  lock.unlock();
  // The core keeps 22 bits of a guard's number.
  for (let turn = 2; turn < 2 ** 22 + 3; turn++) {
    const guard = lock.lock();
    if (turn > 2 ** 22 - 3) expectCode(() => stale.unlock(), "ERR_NOT_OWNER");
    guard.unlock();
  }
});

test("a waiter sees that its round is over, however many rounds have passed since", async () => {
  const runtime = await createRuntime();
  const [barrier, pool] = [new Barrier(runtime, 2), await spawn(runtime, 1)];
  const first = barrier.waitAsync();
  const done = sharedWords(runtime, 1);
  const rounds = pool.run("leadAlone", ref(barrier), 2 ** 18, done.byteOffset);
  Atomics.wait(done, 0, 0);
  expect([await first, await rounds]).toEqual([false, undefined]);
});

test("a busy async lock lets timers run", async () => {
  const lock = new Mutex(await createRuntime());
  let hasFired = false;
  setTimeout(() => {
    hasFired = true;
  });
  const spin = async () => {
    while (!hasFired) await lock.withLockAsync(() => {});
  };
  await Promise.all([spin(), spin(), spin(), until(() => hasFired)]);
  expect(lock.tryLock()).toBe(true);
});

import { expect, test } from "vitest";
import { RwLock } from "../../dist/src/index.js";
import { openGate, ref } from "../fixtures/tasks.js";
import {
  createRuntime,
  expectCode,
  expectZeroed,
  sharedWords,
  spawn,
  stateOf,
  until,
  untilHeld,
} from "../support/runtime.js";

const READ = ["readLock", "readUnlock"];
const WRITE = ["writeLock", "writeUnlock"];

async function setUp(threads) {
  const runtime = await createRuntime();
  return {
    runtime,
    lock: new RwLock(runtime),
    gate: sharedWords(runtime, 1),
    pool: await spawn(runtime, threads),
  };
}

test("readers are inside together, and keep a writer out", async () => {
  const { runtime, lock, gate, pool } = await setUp(3);
  const readers = pool.runAll("hold", ref(lock), gate.byteOffset, "release", READ);
  await until(() => stateOf(runtime, lock)?.readers.length === 3);
  expect([lock.tryWriteLock(), lock.tryWriteLockFor(5), lock.tryReadLock()]).toEqual([false, false, true]);
  await expect(lock.writeLockAsync({ timeout: 5 })).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
  expectCode(() => lock.free(), "ERR_IN_USE");
  lock.readUnlock();
  openGate(gate);
  lock.writeLock().unlock();
  await readers;
  expectZeroed(runtime, lock);
});

test("a writer keeps everyone out", async () => {
  const { runtime, lock, gate, pool } = await setUp(1);
  const writer = pool.run("hold", ref(lock), gate.byteOffset, "release", WRITE);
  await untilHeld(runtime, lock);
  expect([lock.tryReadLock(), lock.tryReadLockFor(5), lock.tryWriteLock()]).toEqual([false, false, false]);
  const readers = [lock.readLockAsync(), lock.readLockAsync()];
  openGate(gate);
  for (const guard of await Promise.all(readers)) guard.unlock();
  await writer;
  expectZeroed(runtime, lock);
});

test.each([
  ["readers do not starve a writer", READ, WRITE],
  ["writers do not starve a reader", WRITE, READ],
])("%s", async (_, crowd, [take, give]) => {
  const { runtime, lock, gate, pool } = await setUp(4);
  const turns = sharedWords(runtime, 1);
  const hogs = pool.runAll("hog", ref(lock), crowd, gate.byteOffset, turns.byteOffset);
  for (let round = 0; round < 20; round++) {
    const before = Atomics.load(turns, 0);
    await until(() => Atomics.load(turns, 0) > before);
    lock[take]();
    const inside = Atomics.load(turns, 0);
    await new Promise(setImmediate);
    expect(Atomics.load(turns, 0)).toBe(inside);
    lock[give]();
  }
  openGate(gate);
  await hogs;
});

test("an async writer waits for this thread's readers, and later readers wait for it", async () => {
  const { lock } = await setUp(1);
  const order = [];
  const visit = (request, name) => request.then((guard) => order.push(name) && guard.unlock());
  const first = await lock.readLockAsync();
  const rest = [visit(lock.writeLockAsync(), "writer"), visit(lock.readLockAsync(), "reader")];
  first.unlock();
  await Promise.all(rest);
  expect(order).toEqual(["writer", "reader"]);
});

test("a dead reader is dropped", async () => {
  const { runtime, lock, gate, pool } = await setUp(1);
  const reader = Promise.allSettled([pool.run("hold", ref(lock), gate.byteOffset, "exit", READ)]);
  await until(() => stateOf(runtime, lock)?.readers.length === 1);
  openGate(gate);
  lock.writeLock().unlock();
  await reader;
  expectZeroed(runtime, lock);
});

test("a dead writer marks it for both sides", async () => {
  const { runtime, lock, gate, pool } = await setUp(1);
  openGate(gate);
  await expect(pool.run("hold", ref(lock), gate.byteOffset, "throw", WRITE)).rejects.toThrow(RangeError);
  for (const method of ["readLock", "tryReadLock", "writeLock", "tryWriteLock"])
    expectCode(() => lock[method](), "ERR_OWNER_DIED");
  expect(lock.recover(() => {})).toBe(true);
  expectZeroed(runtime, lock);
});

test.each([
  ["readLock", "readLock", "ERR_DEADLOCK"],
  ["readLock", "writeLock", "ERR_DEADLOCK"],
  ["writeLock", "readLock", "ERR_DEADLOCK"],
  ["readLock", "writeUnlock", "ERR_NOT_OWNER"],
  ["writeLock", "readUnlock", "ERR_NOT_OWNER"],
])("%s and then %s is %s", async (first, second, code) => {
  const runtime = await createRuntime();
  const lock = new RwLock(runtime);
  const guard = lock[first]();
  expectCode(() => lock[second](), code);
  guard.unlock();
  expectZeroed(runtime, lock);
});

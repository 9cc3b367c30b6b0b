import { create, failureOf, newWords, spawn, untilWaiting } from "../common.js";
import { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore } from "../library.js";
import { meet } from "../tasks.js";

export async function condvar(kind, count) {
  const runtime = await create();
  const [lock, changed, slot] = [
    new { Mutex, McsLock }[kind](runtime),
    new Condvar(runtime),
    newWords(runtime),
  ];
  const pool = await spawn(runtime, 1);
  const producing = pool.run("produce", kind, lock.address, changed.address, slot.byteOffset, count);
  const taken = [];
  while (taken.length < count) {
    await lock.withLockAsync(async () => {
      while (slot[0] === 0) await changed.waitAsync(lock);
      taken.push(Atomics.exchange(slot, 0, 0));
      changed.notifyOne();
    });
  }
  await producing;
  return taken;
}

export async function rwLock(times) {
  const runtime = await create();
  const [lock, barrier, words] = [new RwLock(runtime), new Barrier(runtime, 3), newWords(runtime)];
  const pool = await spawn(runtime, 2);
  const reading = pool.runAll("readTogether", lock.address, barrier.address);
  await untilWaiting(runtime, barrier, 2);
  const beside = { writer: lock.tryWriteLock(), reader: lock.tryReadLock() };
  lock.readUnlock();
  await Promise.all([barrier.waitAsync(), reading]);

  const writing = pool.runAll("write", lock.address, words.byteOffset, times);
  let torn = 0;
  for (let turn = 0; turn < times; turn++) {
    const guard = await lock.readLockAsync();
    if (words[0] !== words[1]) torn++;
    guard.unlock();
  }
  await writing;
  return { beside, torn, written: words[0] };
}

export async function semaphore() {
  const runtime = await create();
  const [permits, pool] = [new Semaphore(runtime, 0), await spawn(runtime, 2)];
  const waiting = new Map();
  for (const label of ["first", "main", "last"]) {
    const taking =
      label === "main"
        ? permits.acquireAsync().then(() => label)
        : pool.run("takePermit", permits.address, label);
    await untilWaiting(runtime, permits, waiting.set(label, taking).size);
  }
  const served = [];
  while (waiting.size > 0) {
    permits.release();
    served.push(await Promise.race(waiting.values()));
    waiting.delete(served.at(-1));
  }
  return { served, hasSpare: permits.tryAcquire() };
}

export async function barrier(rounds) {
  const runtime = await create();
  const pool = await spawn(runtime, 3);
  const args = [new Barrier(runtime, 4).address, runtime.alloc(64), 4, rounds];
  return (await Promise.all([pool.runAll("meet", ...args), meet(runtime, ...args)])).flat();
}

/** The main thread's function fails while the workers wait for it. */
export async function once() {
  const runtime = await create();
  const [gate, pool] = [new Once(runtime), await spawn(runtime, 3)];
  let seen;
  const { message } = await failureOf(() =>
    gate.callAsync(async () => {
      seen = pool.runAll("initialise", gate.address, runtime.alloc(64));
      await untilWaiting(runtime, gate, 3);
      throw new Error("not yet");
    }),
  );
  return { message, seen: await seen };
}

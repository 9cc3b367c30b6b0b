// A pool's tasks. This module brings a copy of the library of its own into each worker.

import { wordsAt } from "./common.js";
import { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore, transfer } from "./library.js";

const LOCKS = { Mutex, McsLock };

/** Takes the lock, and returns how many took it before. */
export function takeTurn(runtime, kind, lock, address) {
  return LOCKS[kind].at(runtime, lock).withLock(() => wordsAt(runtime, address)[0]++);
}

export const tryFor = (runtime, lock, milliseconds) => Mutex.at(runtime, lock).tryLockFor(milliseconds);

export function lockBoth(runtime, barrier, ...locks) {
  if (runtime.workerIndex === 1) locks.reverse();
  Mutex.at(runtime, locks[0]).withLock(() => {
    Barrier.at(runtime, barrier).wait();
    Mutex.at(runtime, locks[1]).withLock(() => {});
  });
}

/** Puts 1 to `count` into a slot, each once the last has been taken. */
export function produce(runtime, kind, lockAddress, condvarAddress, address, count) {
  const [lock, condvar] = [LOCKS[kind].at(runtime, lockAddress), Condvar.at(runtime, condvarAddress)];
  const slot = wordsAt(runtime, address);
  for (let item = 1; item <= count; item++) {
    lock.withLock(() => {
      while (slot[0] !== 0) condvar.wait(lock);
      slot[0] = item;
      condvar.notifyAll();
    });
  }
}

export function readTogether(runtime, lock, barrier) {
  const guard = RwLock.at(runtime, lock).readLock();
  Barrier.at(runtime, barrier).wait();
  guard.unlock();
}

export function write(runtime, lock, address, times) {
  const words = wordsAt(runtime, address);
  for (let turn = 0; turn < times; turn++) {
    const guard = RwLock.at(runtime, lock).writeLock();
    words[0]++;
    words[1]++;
    guard.unlock();
  }
}

export function takePermit(runtime, semaphore, label) {
  Semaphore.at(runtime, semaphore).acquire();
  return label;
}

/** Returns the rounds that it led, and those that it left before all had arrived. */
export async function meet(runtime, address, arrivals, parties, rounds) {
  const [barrier, words] = [Barrier.at(runtime, address), wordsAt(runtime, arrivals)];
  const counts = { led: 0, early: 0 };
  for (let round = 1; round <= rounds; round++) {
    Atomics.add(words, 0, 1);
    if (runtime.workerIndex < 0 ? await barrier.waitAsync() : barrier.wait()) counts.led++;
    if (Atomics.load(words, 0) < round * parties) counts.early++;
  }
  return counts;
}

export function initialise(runtime, once, address) {
  const words = wordsAt(runtime, address);
  Once.at(runtime, once).call(() => words[0]++);
  return words[0];
}

export function raise() {
  throw Object.assign(new RangeError("too far"), { code: "E_MINE" });
}

export function exitHolding(runtime, lock) {
  Mutex.at(runtime, lock).lock();
  close();
  return new Promise(() => {});
}

export async function spawnNested(runtime) {
  const pool = await runtime.spawn({ threads: 2 });
  const results = await pool.runAll("scale", "", [1]);
  await pool.close();
  return results;
}

let littered = false;

export function litter() {
  littered = true;
  setTimeout(() => Promise.reject(new Error("left behind")));
}

export const hasLittered = () => littered;

export const bounce = (_runtime, buffer) => transfer(buffer, [buffer]);

export const uncloneable = () => () => {};

export function addInScript({ team }, items) {
  for (let i = team.next(items.length); i >= 0; i = team.next(items.length)) items[i] += 5;
  return items;
}

export const syncUnlessFirst = ({ team }) => team.index > 0 && team.sync();

export const parseLater = (runtime, lock) =>
  Mutex.at(runtime, lock).withLockAsync(
    () => new Promise((resolve) => setTimeout(() => resolve(JSON.parse("{")))),
  );

export async function awaitSignal({ signal }, words) {
  littered = true;
  Atomics.store(words, 0, 1);
  await new Promise((resolve) => signal.addEventListener("abort", () => setTimeout(resolve, 100)));
  Atomics.store(words, 0, 2);
}

import { codeOf, create, failureOf, newWords, nextTimer, spawn, until, untilWaiting } from "../common.js";
import { Barrier, McsLock, Mutex } from "../library.js";

const LOCKS = { Mutex, McsLock };

/** The workers stop only when the main thread has had its turns, with a timer between each two. */
export async function contend(kind, ownTurns) {
  const runtime = await create();
  const [lock, words, pool] = [new LOCKS[kind](runtime), newWords(runtime), await spawn(runtime, 3)];
  const guard = await lock.lockAsync();
  const counting = pool.runAll("countUntilStopped", lock.address, kind === "McsLock", words.byteOffset);
  await untilWaiting(runtime, lock, 3);
  guard.unlock();
  for (let turn = 0; turn < ownTurns; turn++) {
    await lock.withLockAsync(() => words[0]++);
    await nextTimer();
  }
  Atomics.store(words, 1, 1);
  const workerTurns = await counting;
  await runtime.close();
  const bytes = [...new Uint8Array(runtime.memory.buffer, lock.address, LOCKS[kind].BYTES)];
  return { counted: words[0], workerTurns, isZeroed: bytes.every((byte) => byte === 0) };
}

export async function delegate(threads, times) {
  const runtime = await create();
  const [lock, words, pool] = [new McsLock(runtime), newWords(runtime), await spawn(runtime, threads)];
  await pool.runAll("delegate", lock.address, words.byteOffset, times);
  return words[0];
}

export async function queueInOrder() {
  const runtime = await create();
  const [lock, words, pool] = [new McsLock(runtime), newWords(runtime), await spawn(runtime, 2)];
  const guard = await lock.lockAsync();
  const onWorker = () => pool.run("takeTurn", "McsLock", lock.address, words.byteOffset);
  const onMain = () => lock.withLockAsync(() => words[0]++);
  const turns = [];
  for (const ask of [onWorker, onMain, onWorker, onMain])
    await untilWaiting(runtime, lock, turns.push(ask()));
  guard.unlock();
  return Promise.all(turns);
}

export async function refuseToBlock(kind) {
  const runtime = await create();
  const lock = new LOCKS[kind](runtime);
  return [
    await codeOf(() => lock.lock()),
    await codeOf(() => runtime.exports.countUntilStopped(lock.address, kind === "McsLock", runtime.alloc(8))),
    await codeOf(() => lock.unlock()),
    lock.tryLock(),
  ];
}

export async function giveUp() {
  const runtime = await create();
  const [mutex, pool] = [new Mutex(runtime, { name: "ledger" }), await spawn(runtime, 1)];
  const guard = await mutex.lockAsync();
  const controller = new AbortController();
  const aborted = mutex.lockAsync({ signal: controller.signal }).catch((reason) => reason);
  const timeout = await failureOf(() => mutex.lockAsync({ timeout: 10 }));
  controller.abort("enough");
  const whileHeld = await pool.run("tryFor", mutex.address, 10);
  guard.unlock();
  return {
    timeout,
    aborted: await aborted,
    whileHeld,
    afterwards: await pool.run("tryFor", mutex.address, 10),
  };
}

export async function withoutWaitAsync(ownTurns) {
  delete Atomics.waitAsync;
  return contend("McsLock", ownTurns);
}

export async function deadlock() {
  const runtime = await create();
  const [left, right] = ["left", "right"].map((name) => new Mutex(runtime, { name }).address);
  const pool = await spawn(runtime, 2);
  const stuck = codeOf(() => pool.runAll("lockBoth", new Barrier(runtime, 2).address, left, right));
  await until(() => runtime.inspect().deadlocks.length > 0);
  const inspection = runtime.inspect();
  await pool.close();
  return { text: String(inspection), cycle: inspection.deadlocks[0], ending: await stuck };
}

export async function profile() {
  const runtime = await create({ profile: true });
  const mutex = new Mutex(runtime, { name: "ledger" });
  await mutex.withLockAsync(() => {});
  return runtime.profile();
}

import { codeOf, create, failureOf, newWords, spawn, until, untilWaiting } from "../common.js";
import { Mutex } from "../library.js";

/** Longer than Chromium lets a terminated worker run on. */
const PATIENCE_MS = 4000;

async function aftermath(mutex) {
  const refusal = await codeOf(() => mutex.lockAsync());
  return { refusal, repaired: await mutex.recoverAsync(() => {}), usable: mutex.tryLock() };
}

/** Terminates a worker that holds the lock, while it idles or computes, with a pool's worker queued behind it. */
export async function terminateHolder(isBusy) {
  const runtime = await create();
  const [mutex, words, pool] = [new Mutex(runtime), newWords(runtime), await spawn(runtime, 1)];
  const worker = new Worker("/own-worker.js", { type: "module" });
  await runtime.watch(worker);
  words[1] = isBusy ? 0 : 1;
  worker.postMessage({ handle: runtime.handle, lock: mutex.address, address: words.byteOffset });
  await until(() => Atomics.load(words, 0) !== 0);
  const queued = codeOf(() => pool.run("takeTurn", "Mutex", mutex.address, runtime.alloc(64)));
  await untilWaiting(runtime, mutex, 1);

  worker.terminate();
  // An engine that cannot stop the loop must leave the lock held. The loop is then asked to end.
  if ((await codeOf(() => mutex.lockAsync({ timeout: PATIENCE_MS }))) === "ERR_TIMEOUT")
    Atomics.store(words, 1, 1);
  const waiter = await queued;
  const writes = Atomics.load(words, 0);
  const outcome = await aftermath(mutex);
  // Starting a worker gives a holder that is still running ample time to show itself.
  await spawn(runtime, 1);
  return { waiter, ...outcome, lateWrites: Atomics.load(words, 0) - writes };
}

export async function loseWorker(task) {
  const runtime = await create();
  const [mutex, pool] = [new Mutex(runtime), await spawn(runtime, 1)];
  const failure = await failureOf(() => pool.run(task, mutex.address));
  return { failure, ...(await aftermath(mutex)), replacement: await pool.run("scale", "", [4]) };
}

export async function closeWhileComputing() {
  const runtime = await create();
  const [mutex, words, pool] = [new Mutex(runtime), newWords(runtime), await spawn(runtime, 1)];
  const task = codeOf(() => pool.run("computeHolding", mutex.address, words.byteOffset));
  await until(() => Atomics.load(words, 0) !== 0);
  await pool.close({ grace: 0 });
  Atomics.store(words, 1, 1);
  return { task: await task, ...(await aftermath(mutex)) };
}

// What waiting costs, and how soon a death is noticed. node bench/peers/waiting.mjs

import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import { median } from "../../dist/bench/statistics.js";
import { McsLock, Mutex, Runtime } from "../../dist/src/index.js";

const LOCKS = { Mutex, McsLock };
const WAITERS = 8;
const KILLS = 50;

/**
 * A pool's task.
 * @param {Runtime} runtime
 * @param {keyof typeof LOCKS} kind
 * @param {number} address
 * @returns {void}
 */
export function visit(runtime, kind, address) {
  LOCKS[kind].at(runtime, address).lock().unlock();
}

/**
 * @param {keyof typeof LOCKS} kind
 * @returns {Promise<number>} The share of a core that each waiter uses while the lock is held for a second.
 */
async function waitingCost(kind) {
  const runtime = await Runtime.create();
  const lock = new LOCKS[kind](runtime);
  const pool = await runtime.spawn({ threads: WAITERS, module: import.meta.url });
  await pool.runAll("visit", kind, lock.address);
  const guard = lock.lock();
  const before = process.cpuUsage();
  const visits = pool.runAll("visit", kind, lock.address);
  await sleep(1000);
  const { user, system } = process.cpuUsage(before);
  guard.unlock();
  await visits;
  await runtime.close();
  return (user + system) / 1e6 / WAITERS;
}

/** @returns {Promise<number[]>} Milliseconds from terminating a holder to the error in its blocked spawner. */
async function deathLatencies() {
  const runtime = await Runtime.create();
  const lock = new Mutex(runtime);
  const latencies = [];
  while (latencies.length < KILLS) {
    const worker = new Worker(new URL(import.meta.url), {
      workerData: { handle: runtime.handle, address: lock.address },
    });
    await runtime.watch(worker);
    while (runtime.inspect().locks.length === 0) await sleep(1);
    const start = performance.now();
    worker.terminate();
    lock.recover(() => latencies.push(performance.now() - start));
  }
  await runtime.close();
  return latencies;
}

if (isMainThread) {
  for (const kind of Object.keys(LOCKS))
    console.log(`${kind}: each waiter uses ${((await waitingCost(kind)) * 100).toFixed(2)}% of a core.`);
  // Elsewhere a blocked spawner is not told: see docs/failures.md.
  if (process.platform === "linux") {
    const latencies = await deathLatencies();
    console.log(
      `A terminated holder is noticed after ${median(latencies).toFixed(0)} ms, and ${Math.max(...latencies).toFixed(0)} ms at most.`,
    );
  }
} else if (workerData?.handle) {
  Mutex.at(await Runtime.attach(workerData.handle), workerData.address).lock();
  await sleep(60_000);
}

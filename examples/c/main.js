import { deepStrictEqual } from "node:assert";
import { Barrier, Mutex, Runtime } from "mcs-wasm";

const C_THREADS = 2;
const EACH = 100_000;

const runtime = await Runtime.create({ wasm: new URL("histogram.wasm", import.meta.url) });
const { exports, memory } = runtime;
const lock = Mutex.at(runtime, exports.lock_address());
const next = new Uint32Array(memory.buffer, exports.next_address(), 1);
const bins = new Uint32Array(memory.buffer, exports.bins_address(), exports.bin_count());

/**
 * @param {number} number
 * @returns {number}
 */
function binOf(number) {
  let steps = 0;
  for (let n = number; n !== 1 && steps < bins.length - 1; steps++) n = n % 2 ? 3 * n + 1 : n / 2;
  return steps;
}

const pool = await runtime.spawn({ threads: C_THREADS });
const start = new Barrier(runtime, C_THREADS + 1);
const filling = pool.runAll("fill", start.address, EACH);

// This thread does in JS what `fill` does in C, at the same time and under the same lock.
await start.waitAsync();
for (let i = 0; i < EACH; i++) {
  const bin = binOf(lock.withLock(() => next[0]++));
  lock.withLock(() => bins[bin]++);
}
await filling;

const last = EACH * (C_THREADS + 1);
const expected = new Uint32Array(bins.length);
for (let number = 1; number <= last; number++) expected[binOf(number)]++;
deepStrictEqual([...bins], [...expected]);
console.log(`Up to ${last}, the commonest Collatz sequence has ${bins.indexOf(Math.max(...bins))} steps.`);
console.log(`The bins from ${C_THREADS} C threads and a JS thread match a single thread's.`);
await runtime.close();

// Mutex from JS, beside what a JS programmer would use in its place.
// node bench/peers/js.mjs [REPEAT]

import { Mutex as AsyncMutex } from "async-mutex";
import { formatRatio, formatWait } from "../../dist/bench/figures.js";
import { Mutex, Runtime } from "../../dist/src/index.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { interleave } from "./interleave.mjs";

const [repeat = 31] = process.argv.slice(2).map(Number);
const CALLS = 100_000;
const PENDING = 1000;

const runtime = await Runtime.create();
const address = runtime.alloc(Mutex.BYTES);
const words = new Int32Array(runtime.memory.buffer, runtime.alloc(8), 2);
const increment = () => words[1]++;

/**
 * @param {number} turns
 * @param {() => unknown} work
 */
const contestant = (turns, work) => async () => {
  words[1] = 0;
  const start = performance.now();
  await work();
  return { opsPerSecond: (turns * 1000) / (performance.now() - start), lostUpdates: turns - words[1] };
};

function withLock() {
  for (let call = 0; call < CALLS; call++) Mutex.at(runtime, address).withLock(increment);
}

function withAtomics() {
  for (let call = 0; call < CALLS; call++) {
    while (Atomics.compareExchange(words, 0, 0, 1) !== 0) Atomics.wait(words, 0, 2);
    increment();
    if (Atomics.exchange(words, 0, 0) === 2) Atomics.notify(words, 0, 1);
  }
}

const [ours, theirs] = [Mutex.at(runtime, address), new AsyncMutex()];
/** @param {() => Promise<unknown>} call */
const pending = (call) => contestant(PENDING, () => Promise.all(Array.from({ length: PENDING }, call)));

const rows = [["", "ours", "peer", "our time over the peer's"]];
for (const [name, ...pair] of [
  ["at().withLock() beside bare Atomics", contestant(CALLS, withLock), contestant(CALLS, withAtomics)],
  [
    `${PENDING} pending withLockAsync() beside async-mutex`,
    pending(() => ours.withLockAsync(increment)),
    pending(() => theirs.runExclusive(increment)),
  ],
]) {
  const rates = await interleave(pair, repeat);
  rows.push([name, ...rates.map((rate) => formatWait(1e9 / rate)), formatRatio(rates[1] / rates[0])]);
}
print(table(rows));
await runtime.close();

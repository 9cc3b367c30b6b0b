import { deepStrictEqual } from "node:assert";
import { Runtime } from "mcs-wasm";
import { readText, sampleWords, wordsOf } from "./text.js";

/** @typedef {{ countWords(text: Uint8Array): void, takeCounts(): string[] }} Workload */

const path = process.argv[2];
const words = path === undefined ? sampleWords(4_000_000) : wordsOf(await readText(path).catch(quit));

/** @type {Map<string, number>} */
const expected = new Map();
for (const word of words) expected.set(word, (expected.get(word) ?? 0) + 1);

/** @type {Runtime<Workload>} */
const runtime = await Runtime.create({
  wasm: new URL("build/workload.wasm", import.meta.url),
  maxMemoryBytes: 2 ** 31,
});
const text = runtime.array(Uint8Array, new TextEncoder().encode(` ${words.join(" ")} `));

const one = await timeCount(1);
const two = await timeCount(2);
await runtime.close();

const commonest = [...expected].sort(([a, m], [b, n]) => n - m || a.localeCompare(b)).slice(0, 10);
for (const [word, count] of commonest) console.log(String(count).padStart(9), word);
console.log(`${words.length} words, ${expected.size} different. The counts match a single thread's.`);
console.log(
  `1 thread: ${one.toFixed(1)} ms, 2 threads: ${two.toFixed(1)} ms, speed-up: ${(one / two).toFixed(2)}`,
);

/**
 * Counts five times, checks each result, and returns the best time in milliseconds.
 * @param {number} threads
 * @returns {Promise<number>}
 */
async function timeCount(threads) {
  /** @type {import("mcs-wasm").Pool<Workload>} */
  const pool = await runtime.spawn({ threads });
  const lines = Array.from(expected, ([word, count]) => `${word} ${count}`).sort();
  let best = Infinity;
  for (let round = 0; round < 5; round++) {
    const start = performance.now();
    await pool.runAll("countWords", text);
    best = Math.min(best, performance.now() - start);
    deepStrictEqual(runtime.exports.takeCounts().sort(), lines);
  }
  await pool.close();
  return best;
}

/**
 * @param {Error} error
 * @returns {never}
 */
function quit(error) {
  console.error(`Could not read the text: ${error.message}`);
  process.exit(2);
}

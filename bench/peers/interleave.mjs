import { median } from "../../dist/bench/statistics.js";

/**
 * Runs the contestants in turn, once to warm up and then `repeat` times, and returns their median rates.
 * @param {(() => Promise<{ opsPerSecond: number, lostUpdates: number }>)[]} contestants
 * @param {number} repeat
 * @returns {Promise<number[]>}
 */
export async function interleave(contestants, repeat) {
  const rates = contestants.map(() => []);
  for (let round = 0; round <= repeat; round++) {
    for (const [index, run] of contestants.entries()) {
      const { opsPerSecond, lostUpdates } = await run();
      if (lostUpdates > 0) throw new Error(`Contestant ${index + 1} lost ${lostUpdates} updates.`);
      if (round > 0) rates[index].push(opsPerSecond);
    }
  }
  return rates.map(median);
}

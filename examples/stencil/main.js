import { ok } from "node:assert";
import { Runtime } from "mcs-wasm";

const SIZE = 128;
const STEPS = 2000;
const THREADS = 4;

/**
 * A plate whose top edge is held at 100 degrees, and the other edges at 0.
 * @template {Float64Array} Grid
 * @param {Grid} grid
 * @returns {Grid}
 */
function heated(grid) {
  return grid.fill(100, 0, SIZE);
}

/** @returns {Float64Array} */
function onOneThread() {
  let [from, to] = [heated(new Float64Array(SIZE * SIZE)), heated(new Float64Array(SIZE * SIZE))];
  for (let step = 0; step < STEPS; step++) {
    for (let y = 1; y < SIZE - 1; y++) {
      for (let at = y * SIZE + 1; at < (y + 1) * SIZE - 1; at++)
        to[at] = (from[at - SIZE] + from[at + SIZE] + from[at - 1] + from[at + 1]) / 4;
    }
    [from, to] = [to, from];
  }
  return from;
}

const runtime = await Runtime.create({ wasm: new URL("build/workload.wasm", import.meta.url) });
const newGrid = () => heated(runtime.array(Float64Array, SIZE * SIZE));

const pool = await runtime.spawn({ threads: THREADS });
const start = performance.now();
const [plate] = await pool.runAll("diffuse", newGrid(), newGrid(), SIZE, STEPS);
const elapsed = performance.now() - start;

ok(
  onOneThread().every((degrees, at) => degrees === plate[at]),
  "The threads' result differs from one thread's.",
);
console.log(`After ${STEPS} steps the centre is at ${plate[(SIZE * SIZE + SIZE) / 2].toFixed(3)} degrees.`);
console.log(`All ${plate.length} cells from ${THREADS} threads match a single thread's.`);
console.log(`${THREADS} threads: ${elapsed.toFixed(1)} ms`);
await runtime.close();

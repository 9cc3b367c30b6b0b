// Prints how allocation scales from one thread to two. Run it on a quiet machine, after `npm run build`:
// node test/workload/scaling.js

import { fileURLToPath } from "node:url";
import { Runtime } from "../../dist/src/index.js";
import { compileWorkload } from "../../scripts/compile.mjs";

const ROUNDS = 5000;

const wasm = await compileWorkload(fileURLToPath(new URL("assembly/library.ts", import.meta.url)));
const runtime = await Runtime.create({ wasm });
const pools = [await runtime.spawn({ threads: 1 }), await runtime.spawn({ threads: 2 })];
const best = [0, 0];
for (let repeat = 0; repeat < 5; repeat++) {
  for (const [index, pool] of pools.entries()) {
    const start = performance.now();
    await pool.runAll("repeatCollections", ROUNDS);
    best[index] = Math.max(best[index], (pool.size * ROUNDS * 1000) / (performance.now() - start));
  }
}
await runtime.close();
console.log(
  `Rounds of maps, sets and strings a second: ${best.map(Math.round).join(" on 1 thread, ")} on 2.`,
);
console.log(`Ratio: ${(best[1] / best[0]).toFixed(2)}`);

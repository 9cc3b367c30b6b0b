// What Shared<T> and a team cost, beside the same loops without them. node bench/peers/team.mjs [REPEAT]

import { join } from "node:path";
import { formatRatio } from "../../dist/bench/figures.js";
import { Runtime } from "../../dist/src/index.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { compileWorkload, ROOT } from "../../scripts/compile.mjs";
import { interleave } from "./interleave.mjs";

const [repeat = 21] = process.argv.slice(2).map(Number);
const LENGTH = 32_000;
const INDICES = 2_000_000;

/** @type {(path: string) => Promise<Runtime>} */
const runtimeOf = async (path) => Runtime.create({ wasm: await compileWorkload(join(ROOT, path)) });

/** @type {(calls: number, ...both: (() => unknown)[]) => Promise<string>} The first's time over the second's. */
async function timeRatio(calls, ...both) {
  const contestants = both.map((call) => async () => {
    const began = performance.now();
    for (let left = calls; left > 0; left--) await call();
    return { opsPerSecond: 1000 / (performance.now() - began), lostUpdates: 0 };
  });
  const [first, second] = await interleave(contestants, repeat);
  return formatRatio(second / first);
}

const [loops, fractal] = [
  await runtimeOf("bench/peers/assembly/team.ts"),
  await runtimeOf("examples/fractal/assembly/index.ts"),
];
const { exports } = loops;
const [from, to, counter] = [
  loops.array(Float64Array, LENGTH),
  loops.array(Float64Array, LENGTH),
  loops.array(Int32Array, 1),
];
exports.keepOwn(from.slice());
const [pair, one, two] = [
  await loops.spawn({ threads: 2 }),
  await fractal.spawn({ threads: 1 }),
  await fractal.spawn({ threads: 2 }),
];
const picture = [fractal.array(Uint8Array, 440 * 300 * 4), fractal.array(Uint8Array, 300), -0.65, 0, 3.4];

print(
  table(
    [
      ["Time of", "over that of", ""],
      [
        "unchecked(array[i])",
        "load and store",
        await timeRatio(
          1000,
          () => exports.smoothUnchecked(from, to),
          () => exports.smoothRaw(from.byteOffset, to.byteOffset, from.length),
        ),
      ],
      [
        "array[i]",
        "a Float64Array",
        await timeRatio(
          1000,
          () => exports.smoothChecked(from, to),
          () => exports.smoothTyped(),
        ),
      ],
      [
        "team.next",
        "an atomic add",
        await timeRatio(
          5,
          () => pair.runAll("drawIndices", INDICES),
          () => pair.runAll("addIndices", INDICES, counter),
        ),
      ],
      [
        "Mandelbrot rows on one thread",
        "two",
        await timeRatio(
          3,
          () => one.runAll("draw", ...picture),
          () => two.runAll("draw", ...picture),
        ),
      ],
    ],
    2,
  ),
);

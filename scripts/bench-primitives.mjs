// Condvar, RwLock and Barrier beside their textbook futex versions, and how the managed heap scales.
// node scripts/bench-primitives.mjs [DURATION_MS] [REPEAT]

import { ASSETS } from "../dist/bench/assets.js";
import { formatRate, formatRatio } from "../dist/bench/figures.js";
import { runProgram } from "../dist/bench/programs.js";
import { Stage } from "../dist/bench/stage.js";
import { geometricMean } from "../dist/bench/statistics.js";
import { print, table } from "../dist/src/cli/terminal.js";
import { interleave } from "./interleave.mjs";

const [duration = 100, repeat = 7] = process.argv.slice(2).map(Number);
const THREADS = [2, 4, 16];

const stages = new Map();
for (const threads of [1, ...THREADS]) stages.set(threads, await Stage.open(ASSETS, threads));

/**
 * @param {"queue" | "map" | "barrier" | "allocation"} name
 * @param {number} threads
 * @param {boolean} ours
 */
const contestant = (name, threads, ours) => () => runProgram(stages.get(threads), name, ours, duration);

const rows = [["ours, and over the textbook's", ...THREADS.map((threads) => `${threads} threads`), "mean"]];
for (const name of ["queue", "map", "barrier"]) {
  const cells = [];
  for (const threads of THREADS)
    cells.push(await interleave([contestant(name, threads, true), contestant(name, threads, false)], repeat));
  const ratios = cells.map(([ours, textbook]) => ours / textbook);
  rows.push([
    name,
    ...cells.map(([ours], index) => `${formatRate(ours)}/s ${formatRatio(ratios[index])}`),
    formatRatio(geometricMean(ratios)),
  ]);
}
print(table(rows));

const [one, two] = await interleave(
  [contestant("allocation", 1, true), contestant("allocation", 2, true)],
  repeat,
);
print(`\n  Allocating strings, arrays and maps: two threads reach ${formatRatio(two / one)} one.`);
for (const stage of stages.values()) await stage.close();

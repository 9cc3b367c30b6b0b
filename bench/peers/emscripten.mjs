// Unmodified programs with `mcs-wasm flags --pthread` and without, on each of two allocators, interleaved.
// node bench/peers/emscripten.mjs [REPEAT] [PROGRAM...]. Needs Debian, and an Emscripten that has mimalloc.

import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { formatRatio } from "../../dist/bench/figures.js";
import { geometricMean, median } from "../../dist/bench/statistics.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { libraryFlags, NODE_FLAGS } from "../../test/launch/emscripten.mjs";
import { buildProgram, REAL_PROGRAMS } from "./emscripten/programs.mjs";

const THREADS = [2, 4, 8, 16];
const TURNS = { json: 4800, leveldb: 64000, sqlite: 12800, queue: 640000 };
const [repeat = 5, ...chosen] = process.argv.slice(2);
const programs = chosen.length > 0 ? chosen : Object.keys(TURNS);

const ours = await libraryFlags("--pthread");
const BUILDS = {
  stock: [],
  ours,
  "stock with mimalloc": ["-sMALLOC=mimalloc"],
  "ours with mimalloc": ["-sMALLOC=mimalloc", ...ours],
};
const PAIRINGS = [
  ["ours", "stock"],
  ["ours with mimalloc", "stock with mimalloc"],
  ["stock with mimalloc", "stock"],
];

/**
 * @param {string} program
 * @returns {Promise<Record<string, number[][]>>} By build and count of threads, the milliseconds of each round.
 */
async function measure(program) {
  const builds = [];
  for (const [name, link] of Object.entries(BUILDS))
    builds.push({ name, script: await buildProgram(program, { link }), times: THREADS.map(() => []) });
  const expected = [];
  for (let round = 0; round < Number(repeat); round++) {
    for (const { name, script, times } of builds) {
      // The first count comes twice, to warm the engine up.
      const args = [...NODE_FLAGS, script, ...[TURNS[program], THREADS[0], ...THREADS].map(String)];
      const { stdout } = await promisify(execFile)(process.execPath, args);
      const lines = stdout.trim().split("\n").slice(1);
      for (const [cell, threads] of THREADS.entries()) {
        const [, result, milliseconds] = lines[cell].split(" ");
        expected[cell] ??= result;
        if (result !== expected[cell])
          throw new Error(
            `${program} on ${threads} threads: ${name} gave ${result}, and stock ${expected[cell]}.`,
          );
        times[cell].push(Number(milliseconds));
      }
    }
  }
  return Object.fromEntries(builds.map(({ name, times }) => [name, times]));
}

const times = {};
for (const program of programs) times[program] = await measure(program);

const counts = THREADS.map((count) => `${count} threads`);
const summary = (ratios) => [geometricMean(ratios), Math.min(...ratios)].map(formatRatio);
const stockRows = programs.map((program) => [
  program,
  ...times[program].stock.map((rounds) => median(rounds).toFixed(0)),
]);
print(table([["stock, ms", ...counts], ...stockRows]));
for (const [build, base] of PAIRINGS) {
  // The machine's speed drifts, so each time is compared with its own round's.
  const ratiosOf = (program) =>
    times[program][base].map((rounds, cell) =>
      median(rounds.map((time, round) => time / times[program][build][cell][round])),
    );
  const rows = programs.map((one) => [one, ...ratiosOf(one).map(formatRatio), ...summary(ratiosOf(one))]);
  const real = programs.filter((program) => REAL_PROGRAMS.includes(program)).flatMap(ratiosOf);
  if (real.length > 0) rows.push(["real programs", ...counts.map(() => ""), ...summary(real)]);
  print(`\n${table([[`${build}, over ${base}`, ...counts, "mean", "worst"], ...rows])}`);
}
print("\nEvery build gave stock's results.");

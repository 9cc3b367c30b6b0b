// Unmodified C++ with `mcs-wasm flags --pthread`, over stock Emscripten, interleaved.
// node bench/peers/emscripten.mjs [DURATION_MS] [REPEAT]. Needs Emscripten.

import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { formatRate, formatRatio } from "../../dist/bench/figures.js";
import { geometricMean, median } from "../../dist/bench/statistics.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { ROOT } from "../../scripts/compile.mjs";
import { emscripten, libraryFlags, NODE_FLAGS } from "../../test/launch/emscripten.mjs";

const [duration = 200, repeat = 5] = process.argv.slice(2).map(Number);
const THREADS = [1, 2, 4, 16];
const FLAGS = ["-O3", "-sPROXY_TO_PTHREAD", "-sINITIAL_MEMORY=128MB"];

const folder = await mkdtemp(join(tmpdir(), "mcs-wasm-emscripten-"));
try {
  const source = join(ROOT, "bench/peers/emscripten-programs.cpp");
  const builds = await Promise.all([
    emscripten(source, join(folder, "ours.js"), [...FLAGS, ...(await libraryFlags("--pthread"))]),
    emscripten(source, join(folder, "stock.js"), FLAGS),
  ]);
  /** @type {Record<string, number[][][]>} By program, count of threads and build. */
  const rates = {};
  for (let round = 0; round < repeat; round++) {
    for (const [cell, threads] of THREADS.entries()) {
      for (const [build, script] of builds.entries()) {
        const args = [...NODE_FLAGS, script, `${threads}`, `${duration}`];
        const { stdout } = await promisify(execFile)(process.execPath, args);
        for (const [, name, rate] of stdout.matchAll(/(\w+) (\d+)/g)) {
          rates[name] ??= THREADS.map(() => [[], []]);
          rates[name][cell][build].push(Number(rate));
        }
      }
    }
  }
  const rows = Object.entries(rates).map(([name, cells]) => {
    const ratios = cells.map(([ours, stock]) => median(ours) / median(stock));
    const texts = cells.map(([ours], cell) => `${formatRate(median(ours))} ${formatRatio(ratios[cell])}`);
    return [name, ...texts, formatRatio(geometricMean(ratios.slice(1)))];
  });
  print(
    table([
      ["turns/s, over stock", ...THREADS.map((count) => `${count} threads`), "mean of 2 to 16"],
      ...rows,
    ]),
  );
} finally {
  await rm(folder, { recursive: true, force: true });
}

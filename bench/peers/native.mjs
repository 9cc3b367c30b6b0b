// Our locks beside Emscripten's and glibc's pthread_mutex and Concurrency Kit's MCS lock, interleaved.
// node bench/peers/native.mjs [DURATION_MS] [REPEAT]. Needs Debian's gcc, emscripten and libck-dev.

import { execFile } from "node:child_process";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { Mode } from "../../dist/bench/assembly/layout.js";
import { ASSETS } from "../../dist/bench/assets.js";
import { WORKLOADS } from "../../dist/bench/catalog.js";
import { formatRate, formatRatio } from "../../dist/bench/figures.js";
import { runLock } from "../../dist/bench/runner.js";
import { Stage } from "../../dist/bench/stage.js";
import { geometricMean } from "../../dist/bench/statistics.js";
import { print, table, warn } from "../../dist/src/tools/cli/terminal.js";
import { ROOT } from "../../scripts/compile.mjs";
import { emscripten, NODE_FLAGS } from "../../test/launch/emscripten.mjs";
import { interleave } from "./interleave.mjs";

const [duration = 100, repeat = 5] = process.argv.slice(2).map(Number);
const run = promisify(execFile);
const folder = await mkdtemp(join(tmpdir(), "mcs-wasm-native-"));
const source = join(ROOT, "bench/peers/native-driver.c");

/** @returns {Promise<Record<string, string[]>>} The command that runs each peer. */
async function buildPeers() {
  const [glibc, ck, script] = ["glibc", "ck", "emscripten.js"].map((name) => join(folder, name));
  await run("gcc", ["-O3", "-pthread", source, "-o", glibc]);
  await run("gcc", ["-O3", "-pthread", "-DCK_MCS", source, "-o", ck]);
  await emscripten(source, script, ["-O3", "-sPROXY_TO_PTHREAD", "-sINITIAL_MEMORY=128MB"]);
  return { emscripten: [process.execPath, ...NODE_FLAGS, script], glibc: [glibc], ck: [ck] };
}

/**
 * Prints one of our locks over each peer, cell by cell.
 * @param {string} lock
 * @param {Record<string, string[]>} peers
 * @param {number[]} threadCounts
 * @returns {Promise<void>}
 */
async function compare(lock, peers, threadCounts) {
  const cells = [];
  for (const threads of threadCounts) {
    const stage = await Stage.open(ASSETS, threads);
    for (const name of ["tight", "short", "long"]) {
      const workload = WORKLOADS[name];
      const native =
        ([command, ...args]) =>
        async () => {
          const { stdout } = await run(command, [
            ...args,
            ...[threads, workload.lines, workload.steps, duration].map(String),
          ]);
          const [opsPerSecond, lostUpdates] = stdout.split(" ").map(Number);
          return { opsPerSecond, lostUpdates };
        };
      const ours = () => runLock(stage, lock, workload, Mode.Throughput, duration);
      const [rate, ...others] = await interleave([ours, ...Object.values(peers).map(native)], repeat);
      cells.push({ label: `${name}, ${threads} threads`, rate, ratios: others.map((other) => rate / other) });
    }
    await stage.close();
  }
  const names = Object.keys(peers);
  const means = names.map((_, peer) => formatRatio(geometricMean(cells.map(({ ratios }) => ratios[peer]))));
  const rows = cells.map(({ label, rate, ratios }) => [label, formatRate(rate), ...ratios.map(formatRatio)]);
  print(
    `${table([[lock, "ops/s", ...names.map((name) => `/${name}`)], ...rows, ["geometric mean", "", ...means]])}\n`,
  );
}

try {
  const { ck, ...mutexes } = await buildPeers();
  await compare("mutex", mutexes, [2, 4, 16]);
  await compare("mcs", { ck }, [2]);
} catch (error) {
  warn(
    error.code === "ENOENT"
      ? `${error.path} is missing. Install gcc, emscripten and libck-dev.`
      : error.message,
  );
  process.exitCode = 2;
} finally {
  await rm(folder, { recursive: true, force: true });
}

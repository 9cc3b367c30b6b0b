// Measures the costs of src/tools/simulator/costs.ts on this machine, beside the ones that are there.
// node bench/peers/costs.mjs. It needs two cores, Linux and its `taskset`.

import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";
import { median, timerResolution } from "../../dist/bench/statistics.js";
import { fromText } from "../../dist/src/tools/checker/engine/decode.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { COSTS } from "../../dist/src/tools/simulator/costs.js";

const REPEAT = 41;
const HOLD_MS = 0.01;
const LINES = 32;
const PLACEMENTS = 300;

const memory = workerData ?? new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
const binary = await fromText(readFileSync(new URL("costs.wat", import.meta.url), "utf8"));
const now = performance.now.bind(performance);
const { exports } = (await WebAssembly.instantiate(binary, { env: { memory, now } })).instance;

/** @type {(measure: () => number) => number} */
const typical = (measure) => median(Array.from({ length: REPEAT }, measure));

/** @type {(turns: number, run: () => unknown) => number} Nanoseconds for each turn. */
function timed(turns, run) {
  const began = now();
  run();
  return ((now() - began) * 1e6) / turns;
}

/** @returns {number} How long this thread is kept from its core, each time that it is, in nanoseconds. */
function absence() {
  const gaps = [];
  for (let last = now(), end = last + 500; last < end; ) {
    const time = now();
    if (time - last > 0.2) gaps.push((time - last) * 1e6);
    last = time;
  }
  return median(gaps);
}

if (!isMainThread) {
  parentPort.on("message", ([name, ...args]) => (name === "absence" ? absence() : exports[name](...args)));
  parentPort.postMessage("ready");
} else {
  const partner = new Worker(new URL(import.meta.url), { workerData: memory });
  await once(partner, "message");
  partner.unref();
  /** @type {(name: string, turns: number, setting: number) => number} Both threads take that many. */
  const together = (name, turns, setting) => {
    partner.postMessage([name, turns, 1, setting]);
    return exports[name](turns, 0, setting);
  };
  const handOver = (name, turns, setting) =>
    typical(() => timed(turns * 2, () => together(name, turns, setting)));

  if (process.argv[2] === "one-core") {
    const contextSwitch = handOver("sleep", 500, 0);
    partner.postMessage(["absence"]);
    print(JSON.stringify({ contextSwitch, timeSlice: absence() }));
  } else {
    const alone = (name) => typical(() => timed(1e5, () => exports[name](1e5)));
    // A virtual machine's cores move about the real processor when they idle.
    const placements = [];
    while (placements.length < PLACEMENTS) {
      await sleep(100);
      // The best of five, since a thread that loses its core adds milliseconds.
      const pass = (lines) =>
        Math.min(...Array.from({ length: 5 }, () => timed(4e3, () => together("spin", 2e3, lines))));
      const bare = pass(0);
      // The writer takes the line back, and then the reader fetches it. Each further line is read, and then written.
      placements.push({ transfer: bare / 2, furtherLine: (pass(LINES) - bare) / LINES / 2 });
    }
    placements.sort((a, b) => a.transfer - b.transfer);
    const notify = typical(() => (together("sleep", 300, HOLD_MS) * 1e6) / 300);
    const script = fileURLToPath(import.meta.url);
    const pinned = JSON.parse(execFileSync("taskset", ["-c", "0", process.execPath, script, "one-core"]));
    const measured = {
      cycle: alone("cycle") / 6,
      atomic: alone("atomic"),
      ...placements[Math.floor(PLACEMENTS * 0.97)],
      emptyNotify: alone("emptyNotify"),
      notify,
      wakeUp: Math.max(0, handOver("sleep", 300, HOLD_MS) - HOLD_MS * 1e6 - notify),
      ...pinned,
      clockReading: alone("clockReading"),
      clockResolution: timerResolution(),
    };
    const rows = Object.entries(COSTS).map(([name, cost]) => [
      name,
      measured[name].toPrecision(3),
      String(cost),
    ]);
    print(table([["nanoseconds", "measured", "simulated"], ...rows]));
    const { transfer, furtherLine } = placements[PLACEMENTS / 2];
    print(
      `Those transfers are the 97th percentile. The median has ${transfer.toFixed(0)} and ${furtherLine.toFixed(1)}.`,
    );
  }
}

// Mutex on many simulated cores, beside the futex mutex and McsLock. It takes some minutes.
// node bench/peers/scaling.mjs [--vary] [--plot FILE]. With --vary, transfers and wake-ups also cost half and twice as much,
// and then all cores are neighbours.

import { writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { formatRatio } from "../../dist/bench/figures.js";
import { geometricMean } from "../../dist/bench/statistics.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { COSTS } from "../../dist/src/tools/simulator/costs.js";
import { Simulator } from "../../dist/src/tools/simulator/predict.js";
import { plot } from "./plot.mjs";

const { values } = parseArgs({ options: { vary: { type: "boolean" }, plot: { type: "string" } } });
const CORES = [4, 8, 16, 64];
/** The lines in a section, and the microseconds between turns. */
const SHAPES = [
  [1, 0.2],
  [8, 0.2],
  [2, 1],
  [8, 3],
  [32, 3],
  [8, 10],
];

/** @type {(lines: number, microseconds: number) => string} */
const workloadFor = (lines, microseconds) =>
  `${lines}x${Math.round((microseconds * 1000) / 6 / COSTS.cycle)}`;

/** @type {(simulator: Simulator) => { title: string, speeds: Record<string, number[]> }[]} */
function sweep(simulator) {
  return SHAPES.map(([lines, microseconds]) => {
    const workload = workloadFor(lines, microseconds);
    const speedsOf = (lock) =>
      CORES.map((threads) => simulator.predict(threads, [{ lock, workload, threads }]).turnsPerSecond[0]);
    const speeds = Object.fromEntries(["mutex", "futex", "mcs"].map((lock) => [lock, speedsOf(lock)]));
    return { title: `${lines} line${lines > 1 ? "s" : ""}, ${microseconds} µs outside`, speeds };
  });
}

/** @type {(title: string, shapes: ReturnType<typeof sweep>) => void} */
function report(title, shapes) {
  const ratios = shapes.map(({ speeds: { mutex, futex, mcs } }) =>
    mutex.map((speed, at) => [speed / futex[at], speed / Math.max(futex[at], mcs[at])]),
  );
  const [overFutex, overBest] = [0, 1].map((place) => ratios.flat().map((pair) => pair[place]));
  print(`${title}. Simulated: mutex over futex, and over the better of futex and mcs`);
  const rows = shapes.map((shape, at) => [
    shape.title,
    ...ratios[at].map((pair) => pair.map(formatRatio).join(" ")),
  ]);
  print(table([["cores", ...CORES.map(String)], ...rows]));
  const [mean, worst, worstOfBest] = [
    geometricMean(overFutex),
    Math.min(...overFutex),
    Math.min(...overBest),
  ].map(formatRatio);
  print(`Over futex: mean ${mean}, worst ${worst}. Over the better: worst ${worstOfBest}.\n`);
}

const simulator = await Simulator.open(COSTS);
const shapes = sweep(simulator);
report("The measured costs", shapes);
if (values.plot) writeFileSync(values.plot, plot(shapes, CORES));

for (const factor of values.vary ? [0.5, 2] : []) {
  const costs = { ...COSTS };
  for (const name of ["transfer", "furtherLine", "wakeUp"]) costs[name] *= factor;
  report(`Transfers and wake-ups at ${factor} times`, sweep(await Simulator.open(costs)));
}
if (values.vary) {
  const neighbours = { ...COSTS, transfer: 32, furtherLine: 1.6 };
  report("Transfers as between neighbouring cores", sweep(await Simulator.open(neighbours)));
}

const crowds = [8, 16, 64, 256];
const transfers = (lock) =>
  crowds.map((threads) =>
    simulator.predict(threads, [{ lock, workload: workloadFor(8, 1), threads }]).transfersPerTurn.toFixed(1),
  );
print("Simulated transfers for each turn, with 8 lines in the section and 1 µs outside");
print(
  table([["threads", ...crowds.map(String)], ...["mutex", "mcs"].map((lock) => [lock, ...transfers(lock)])]),
);

const cool = { lock: "mutex", workload: workloadFor(2, 1), threads: 2 };
const [alone, beside] = [[], [{ lock: "mutex", workload: "tight", threads: 14 }]].map(
  (others) => simulator.predict(16, [cool, ...others]).turnsPerSecond[0],
);
print(
  `\nSimulated: 2 threads on a cool lock, beside 14 on a hot one, keep ${formatRatio(beside / alone)} of their speed.`,
);

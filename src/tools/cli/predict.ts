// `simulate --cores`.

import {
  BASELINE,
  DEFAULTS,
  LOCKS,
  locksFor,
  requireCells,
  WORKLOADS,
  workloadNamed,
} from "../../../bench/catalog.js";
import { formatRate, formatRatio } from "../../../bench/figures.js";
import { COSTS } from "../simulator/costs.js";
import { Simulator } from "../simulator/predict.js";
import { EXIT, ProgressLine, print, table, UsageError } from "./terminal.js";

export interface PredictFlags {
  cores: number[];
  threads?: number[];
  locks?: string[];
  workloads?: string[];
  json?: boolean;
}

interface Cell {
  lock: string;
  workload: string;
  cores: number;
  threads: number;
}

type Result = Cell & { turnsPerSecond: number };

const PATTERNS = Object.keys(WORKLOADS).filter((name) => WORKLOADS[name]?.isPattern);

function cellsOf(flags: PredictFlags): Cell[] {
  const { locks = ["mutex", "mcs", BASELINE], workloads = [...PATTERNS, "short", "long"] } = flags;
  const scripted = locks.find((lock) => LOCKS[lock]?.contender === undefined);
  if (scripted) throw new UsageError(`${scripted} runs in JS, and only Wasm can be simulated.`);
  requireCells({ ...DEFAULTS, locks, workloads });
  return workloads.flatMap((workload) =>
    flags.cores.flatMap((cores) =>
      (flags.threads ?? [cores]).flatMap((threads) =>
        locksFor(workload, locks).map((lock) => ({ lock, workload, cores, threads })),
      ),
    ),
  );
}

function tableFor(results: Result[]): string {
  const locks = [...new Set(results.map(({ lock }) => lock))];
  const rows = [["cores", "threads", ...locks.flatMap((lock) => [lock, ""])]];
  for (let at = 0; at < results.length; at += locks.length) {
    const row = results.slice(at, at + locks.length);
    const baseline = row.find(({ lock }) => lock === BASELINE)?.turnsPerSecond;
    const figures = row.flatMap(({ lock, turnsPerSecond }) => [
      formatRate(turnsPerSecond),
      baseline && lock !== BASELINE ? formatRatio(turnsPerSecond / baseline) : "",
    ]);
    rows.push([`${row[0]?.cores}`, `${row[0]?.threads}`, ...figures]);
  }
  return table(rows, 0);
}

export async function predict(flags: PredictFlags): Promise<number> {
  const cells = cellsOf(flags);
  const simulator = await Simulator.open(COSTS);
  const progress = new ProgressLine();
  const results = cells.map((cell, done): Result => {
    progress.show(
      `${done} of ${cells.length} done: simulating ${cell.lock}, ${cell.workload}, ${cell.cores} cores`,
    );
    return { ...cell, turnsPerSecond: simulator.predict(cell.cores, [cell]).turnsPerSecond[0] as number };
  });
  progress.clear();
  if (flags.json) {
    print(JSON.stringify({ simulated: true, costs: COSTS, results }, null, 2));
    return EXIT.fine;
  }
  for (const name of new Set(results.map(({ workload }) => workload))) {
    print(`${name}: ${workloadNamed(name)?.about}\nSimulated turns a second, and over ${BASELINE}'s`);
    print(`${tableFor(results.filter(({ workload }) => workload === name))}\n`);
  }
  print("Simulated, not measured, with these costs in nanoseconds:");
  print(table(Object.entries(COSTS).map(([name, cost]) => [name, String(cost)])));
  return EXIT.fine;
}

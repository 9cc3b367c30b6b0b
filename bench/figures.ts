// How results are compared and worded, in the terminal and on the page.

import { BASELINE, workloadNamed } from "./catalog.js";
import type { Result } from "./results.js";
import { geometricMean } from "./statistics.js";

function scaled(value: number, units: string[]): string {
  const rounded = Number(value.toPrecision(3));
  const power = Math.max(0, Math.min(units.length - 1, Math.floor(Math.log10(rounded) / 3)));
  const number = rounded / 1000 ** power;
  return `${power === 0 || number >= 1000 ? Math.round(number) : number.toPrecision(3)}${units[power]}`;
}

export function formatRate(opsPerSecond: number): string {
  return scaled(opsPerSecond, ["", "k", "M", "G"]);
}

/** A wait that the clock could not have told from none is only said to be below its resolution. */
export function formatWait(nanoseconds: number, timerNs = 0): string {
  const units = [" ns", " µs", " ms", " s"];
  return nanoseconds < timerNs ? `<${scaled(timerNs, units)}` : scaled(nanoseconds, units);
}

export function formatRatio(ratio: number | undefined): string {
  if (ratio === undefined) return "";
  return ratio < 0.005 ? "<0.01×" : `${ratio.toFixed(ratio < 100 ? 2 : 0)}×`;
}

/** Half the distance between the slowest and the fastest run, as a share of the median. */
export function formatSpread({ spread, opsPerSecond }: Result): string {
  if (!spread || opsPerSecond === 0) return "";
  const percent = Math.round((50 * (spread.max - spread.min)) / opsPerSecond);
  return percent > 99 ? "±99+%" : `±${percent}%`;
}

/** Returns a function that gives a result's throughput over the baseline's in the same cell. */
export function ratiosIn(
  results: readonly Result[],
  baseline = BASELINE,
): (result: Result) => number | undefined {
  const cell = ({ workload, threads }: Result): string => `${threads} ${workload}`;
  const rates = new Map(
    results.filter(({ lock }) => lock === baseline).map((result) => [cell(result), result.opsPerSecond]),
  );
  return (result) => {
    const rate = rates.get(cell(result));
    return rate ? result.opsPerSecond / rate : undefined;
  };
}

export interface Verdict {
  lock: string;
  /** Geometric means of its ratios to the baseline. This one is of the patterns, on more than one thread. */
  patterns?: number;
  /** The same in the programs that do little but lock: on one thread, and on more. */
  programsAlone?: number;
  programs?: number;
  /** The same in the one-lock loops on more than one thread, apart from `hog`. */
  loops?: number;
  /** The lowest of all those ratios. */
  worst?: number;
  /** Its longest wait in `hog`. */
  hogWaitNs?: number;
}

/** The columns of a summary, in the terminal and on the page. */
export const VERDICT_COLUMNS = [
  ["patterns", "patterns, more"],
  ["programsAlone", "programs, 1 thread"],
  ["programs", "programs, more"],
  ["loops", "loops, more"],
  ["worst", "worst cell"],
] as const;

export type Kind = "patterns" | "programs" | "loops";

function kindOf(name: string): Kind {
  const workload = workloadNamed(name);
  return workload?.isPattern ? "patterns" : workload?.program === undefined ? "loops" : "programs";
}

/** What a lock is ranked by: the most lifelike kind of workload that the results have. */
export function rankingOf(lines: readonly Verdict[]): Kind {
  const kinds = ["patterns", "programs"] as const;
  return kinds.find((kind) => lines.some((line) => line[kind] !== undefined)) ?? "loops";
}

/** One line for each lock, fastest first. */
export function verdicts(results: readonly Result[]): Verdict[] {
  const ratioOf = ratiosIn(results);
  const byLock = new Map<string, Result[]>();
  for (const result of results) {
    if (!workloadNamed(result.workload)?.optional)
      (byLock.get(result.lock) ?? byLock.set(result.lock, []).get(result.lock))?.push(result);
  }
  const lines = [...byLock].map(([lock, own]): Verdict => {
    const ratios = (kind: Kind, isAlone: boolean): number[] =>
      own
        .filter(({ workload, threads }) => workload !== "hog" && (threads === 1) === isAlone)
        .filter(({ workload }) => kindOf(workload) === kind)
        .flatMap((result) => ratioOf(result) ?? []);
    const groups = [
      ratios("patterns", false),
      ratios("programs", true),
      ratios("programs", false),
      ratios("loops", false),
    ];
    const [patterns, programsAlone, programs, loops] = groups.map((group) =>
      group.length > 0 ? geometricMean(group) : undefined,
    );
    const all = groups.flat();
    const waits = own
      .filter(({ workload, threads }) => workload === "hog" && threads > 1)
      .map(({ waitNs }) => waitNs.max);
    return {
      lock,
      patterns,
      programsAlone,
      programs,
      loops,
      worst: all.length > 0 ? Math.min(...all) : undefined,
      hogWaitNs: waits.length > 0 ? Math.max(...waits) : undefined,
    };
  });
  const ranking = rankingOf(lines);
  return lines
    .filter((line) => line.worst !== undefined || line.hogWaitNs !== undefined)
    .sort((a, b) => (b[ranking] ?? 0) - (a[ranking] ?? 0) || (b.loops ?? 0) - (a.loops ?? 0));
}

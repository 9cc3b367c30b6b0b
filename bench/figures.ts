// How results are compared and worded, in the terminal and on the page.

import { BASELINE } from "./catalog.js";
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
  /** The geometric mean and the lowest of its ratios to the baseline, over the contended cells apart from `hog`. */
  mean?: number;
  worst?: number;
  /** Its longest wait in `hog`. */
  hogWaitNs?: number;
}

/** One line for each lock, fastest first. */
export function verdicts(results: readonly Result[]): Verdict[] {
  const ratioOf = ratiosIn(results);
  const byLock = new Map<string, Result[]>();
  for (const result of results) {
    if (result.threads > 1)
      (byLock.get(result.lock) ?? byLock.set(result.lock, []).get(result.lock))?.push(result);
  }
  const lines = [...byLock].map(([lock, own]): Verdict => {
    const ratios = own
      .filter(({ workload }) => workload !== "hog")
      .flatMap((result) => ratioOf(result) ?? []);
    const waits = own.filter(({ workload }) => workload === "hog").map(({ waitNs }) => waitNs.max);
    return {
      lock,
      ...(ratios.length > 0 && { mean: geometricMean(ratios), worst: Math.min(...ratios) }),
      ...(waits.length > 0 && { hogWaitNs: Math.max(...waits) }),
    };
  });
  return lines
    .filter((line) => line.mean !== undefined || line.hogWaitNs !== undefined)
    .sort((a, b) => (b.mean ?? 0) - (a.mean ?? 0));
}

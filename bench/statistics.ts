import { Histogram } from "./assembly/layout.js";

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return ((sorted[Math.floor(middle)] ?? 0) + (sorted[Math.ceil(middle)] ?? 0)) / 2;
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(sum(values.map(Math.log)) / values.length);
}

/** The slowest thread's acquisitions over the fastest's. */
export function shareOf(counts: readonly number[]): number {
  const most = Math.max(...counts);
  return most > 0 ? Math.min(...counts) / most : 0;
}

/** The wait in nanoseconds that this fraction of the waits did not exceed: the middle of its bucket. */
export function percentile(histogram: readonly number[], fraction: number): number {
  let left = Math.ceil(sum(histogram) * fraction);
  for (const [bucket, count] of histogram.entries()) {
    left -= count;
    if (left > 0 || count === 0) continue;
    const shift = Math.max(0, Math.floor(bucket / Histogram.PerOctave) - 1);
    return Math.floor((bucket - shift * Histogram.PerOctave + 0.5) * 2 ** shift);
  }
  return 0;
}

/** The smallest step of this thread's clock, in nanoseconds. */
export function timerResolution(): number {
  let smallest = Infinity;
  for (let trial = 0; trial < 20; trial++) {
    const start = performance.now();
    let later = start;
    while (later === start) later = performance.now();
    smallest = Math.min(smallest, later - start);
  }
  return Number((smallest * 1e6).toPrecision(2));
}

// Runs a benchmark: for each thread count and workload, every lock in turn, several times over.

import { Mode } from "./assembly/layout.js";
import { LOCKS, locksFor, requireCells, type Settings, type Workload, workloadNamed } from "./catalog.js";
import type { Result } from "./results.js";
import { type Assets, type Sample, Stage } from "./stage.js";
import { median, percentile, shareOf, sum } from "./statistics.js";

export interface Progress {
  /** From 0 to 1. */
  fraction: number;
  doing: string;
}

export interface RunOptions {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  /** The results of one workload at one thread count, as soon as they are known. */
  onResults?(results: Result[]): void;
}

/** The part of a `hog` run that a result keeps, span by span. */
export const TIMELINE_MS = 5;

export function runLock(
  stage: Stage,
  lock: string,
  workload: Workload,
  mode: Mode,
  duration: number,
  signal?: AbortSignal,
): Promise<Sample> {
  const contender = LOCKS[lock]?.contender;
  const { program } = workload;
  if (program !== undefined)
    return stage.run("runProgram", [program, contender, mode], duration, { signal, program });
  const task = contender === undefined ? "contendInScript" : "contend";
  return stage.run(
    task,
    [contender ?? lock, mode, workload.lines, workload.steps, performance.timeOrigin],
    duration,
    { signal },
  );
}

export async function runBenchmark(
  settings: Settings,
  assets: Assets,
  options: RunOptions = {},
): Promise<Result[]> {
  requireCells(settings);
  const { workloads, duration, repeat } = settings;
  const { signal } = options;
  // `hog` reads the clock anyway. The others time their waits in one more pass, so that it does not slow them.
  const modesOf = (name: string): Mode[] =>
    name === "hog" ? Array(repeat).fill(Mode.Hog) : [...Array(repeat).fill(Mode.Throughput), Mode.Waits];
  const passes =
    settings.threads.length *
    sum(workloads.map((name) => modesOf(name).length * locksFor(name, settings.locks).length));
  let done = 0;
  const results: Result[] = [];

  for (const threads of settings.threads) {
    signal?.throwIfAborted();
    options.onProgress?.({
      fraction: done / passes,
      doing: `starting ${threads} thread${threads > 1 ? "s" : ""}`,
    });
    const stage = await Stage.open(assets, threads);
    try {
      const warmed = new Set<string>();
      for (const name of workloads) {
        const locks = locksFor(name, settings.locks);
        if (locks.length === 0) continue;
        const workload = workloadNamed(name) as Workload;
        const modes = modesOf(name);
        const samples = new Map(locks.map((lock) => [lock, [] as Sample[]]));
        // A discarded run lets the engine optimise each loop on this pool.
        const loop = `${workload.program} ${modes[0]}`;
        for (const lock of warmed.has(loop) ? [] : locks)
          await runLock(stage, lock, workload, modes[0] as Mode, 10, signal);
        warmed.add(loop);
        for (const [round, mode] of modes.entries()) {
          // Each round starts one lock later, so that none always follows the same one.
          for (const lock of [
            ...locks.slice(round % locks.length),
            ...locks.slice(0, round % locks.length),
          ]) {
            options.onProgress?.({
              fraction: done++ / passes,
              doing: `${lock}, ${name}, ${threads} thread${threads > 1 ? "s" : ""}`,
            });
            samples.get(lock)?.push(await runLock(stage, lock, workload, mode, duration, signal));
          }
        }
        const group = [...samples].map(([lock, runs]) => summarise(lock, name, runs, repeat));
        results.push(...group);
        options.onResults?.(group);
      }
    } finally {
      await stage.close();
    }
  }
  return results;
}

function summarise(lock: string, workload: string, samples: Sample[], repeat: number): Result {
  const runs = samples.slice(0, repeat);
  const rates = runs.map(({ opsPerSecond }) => Math.round(opsPerSecond));
  const turnsOf = ({ players }: Sample): number[] => players.map(({ turns }) => turns);
  // The run with the median share also gives the counts and the timeline, so that the three agree.
  const typical = [...runs].sort((a, b) => shareOf(turnsOf(a)) - shareOf(turnsOf(b)))[
    (runs.length - 1) >> 1
  ] as Sample;
  const isHog = workload === "hog";
  const waiters = (isHog ? runs : samples.slice(repeat)).flatMap(({ players }) =>
    players.slice(isHog && players.length > 1 ? 1 : 0),
  );
  const histogram = (waiters[0]?.histogram ?? []).map((_, bucket) =>
    sum(waiters.map((player) => player.histogram[bucket] ?? 0)),
  );
  const max = waiters.reduce((longest, { longestWaitNs }) => Math.max(longest, longestWaitNs), 0);
  const wait = (fraction: number): number => Math.min(max, percentile(histogram, fraction));
  const spans = typical.players.flatMap((player) => player.spans).filter(([, asked]) => asked < TIMELINE_MS);
  return {
    lock,
    workload,
    threads: typical.players.length,
    opsPerSecond: median(rates),
    spread: { min: Math.min(...rates), max: Math.max(...rates) },
    share: Number(shareOf(turnsOf(typical)).toPrecision(3)),
    perThread: turnsOf(typical),
    waitNs: { p50: wait(0.5), p90: wait(0.9), p99: wait(0.99), p999: wait(0.999), max },
    lostUpdates: sum(samples.map(({ lostUpdates }) => lostUpdates)),
    ...(isHog && { timeline: spans }),
  };
}

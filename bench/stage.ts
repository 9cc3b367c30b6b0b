// One timed run on a pool: every thread starts together, warms up, is measured, and is counted.

import { type Pool, Runtime } from "../src/index.js";
import { Arena, Histogram, Phase, type Program, Seat } from "./assembly/layout.js";
import { sum } from "./statistics.js";

/** Where the benchmark's own files are. */
export interface Assets {
  wasm: URL;
  imports: URL;
  scripts: URL;
}

/** When a thread asked for the lock, got it and released it, in milliseconds from the start of measuring. */
export type Span = [thread: number, asked: number, acquired: number, released: number];

export interface Player {
  turns: number;
  histogram: number[];
  longestWaitNs: number;
  spans: Span[];
}

export interface Sample {
  opsPerSecond: number;
  lostUpdates: number;
  players: Player[];
}

const WARM_MS = 10;
/** A lock that starves a thread may never let it take its first turn, so the warm-up has a limit. */
const LONGEST_WARM_MS = 150;
const LONGEST_START_MS = 1000;

function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, milliseconds);
    signal?.addEventListener("abort", abort, { once: true });
  });
}

export class Stage {
  readonly threads: number;
  readonly #runtime: Runtime;
  readonly #pool: Pool;
  readonly #arena: number;
  readonly #bytes: number;

  private constructor(runtime: Runtime, pool: Pool) {
    this.threads = pool.size;
    this.#runtime = runtime;
    this.#pool = pool;
    this.#bytes = Arena.Seats + pool.size * Seat.Bytes;
    this.#arena = Math.ceil(runtime.alloc(this.#bytes + 128) / 128) * 128;
  }

  static async open(assets: Assets, threads: number): Promise<Stage> {
    const memoryBytes = (16 + threads) * 2 ** 20;
    const runtime = await Runtime.create({ wasm: assets.wasm, imports: assets.imports, memoryBytes });
    return new Stage(runtime, await runtime.spawn({ threads, module: assets.scripts }));
  }

  /** Runs `task(arena, ...args)` on every thread, and measures for `duration` milliseconds. A `program` checks its own result. */
  async run(
    task: string,
    args: unknown[],
    duration: number,
    { signal, program }: { signal?: AbortSignal; program?: Program } = {},
  ): Promise<Sample> {
    const arena = this.#arena;
    const { buffer } = this.#runtime.memory;
    new Uint8Array(buffer, arena, this.#bytes).fill(0);
    const words = new Int32Array(buffer, arena);
    const enter = (phase: Phase): number => {
      Atomics.store(words, Arena.Phase / 4, phase);
      const time = performance.now();
      Atomics.notify(words, Arena.Phase / 4);
      return time;
    };
    const isEveryone = (field: Arena): boolean => Atomics.load(words, field / 4) === this.threads;

    const finished = this.#pool.runAll(task, arena, ...args);
    const pause = (milliseconds: number): Promise<unknown> =>
      Promise.race([sleep(milliseconds, signal), finished]);
    let start: number;
    let end: number;
    try {
      while (!isEveryone(Arena.Arrived)) await pause(1);
      const warming = enter(Phase.Warming);
      do await pause(WARM_MS);
      while (!isEveryone(Arena.Running) && performance.now() - warming < LONGEST_WARM_MS);
      start = enter(Phase.Measuring);
      // On a busy machine, a short run can go by before any thread has had a core.
      do await pause(duration);
      while (!Atomics.load(words, Arena.Counting / 4) && performance.now() - start < LONGEST_START_MS);
    } finally {
      end = enter(Phase.Stopped);
      finished.catch(() => {});
    }
    await finished;

    const seats = Array.from(
      { length: this.threads },
      (_, index) => new DataView(buffer, arena + Arena.Seats + index * Seat.Bytes),
    );
    const players = seats.map((seat, index) => readPlayer(seat, index, start));
    const total = sum(seats.map((seat) => seat.getFloat64(Seat.Total, true)));
    return {
      opsPerSecond: (sum(players.map(({ turns }) => turns)) * 1000) / (end - start),
      lostUpdates:
        program === undefined
          ? (total - Atomics.load(words, Arena.Data / 4)) >>> 0
          : this.#runtime.exports.auditProgram(arena, program, total >>> 0),
      players,
    };
  }

  close(): Promise<void> {
    return this.#runtime.close();
  }
}

function readPlayer(seat: DataView, index: number, start: number): Player {
  const time = (span: number, field: number): number =>
    Math.round((seat.getFloat64(Seat.Spans + span * 24 + field * 8, true) - start) * 1e3) / 1e3;
  return {
    turns: seat.getFloat64(Seat.Measured, true),
    histogram: Array.from({ length: Histogram.Buckets }, (_, bucket) =>
      seat.getUint32(Seat.Histogram + bucket * 4, true),
    ),
    longestWaitNs: Math.round(seat.getFloat64(Seat.LongestWait, true) * 1e6),
    spans: Array.from({ length: seat.getUint32(Seat.SpanCount, true) }, (_, span) => [
      index,
      time(span, 0),
      time(span, 1),
      time(span, 2),
    ]),
  };
}

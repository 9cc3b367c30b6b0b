// The benchmark's loops for locks that are called from JS: the pool's task module.
// They mirror bench/assembly/harness.ts and locks.ts.

import { McsLock, Mutex, type Runtime } from "../src/index.js";
import { Arena, Histogram, Hog, Limit, Mode, Phase, Seat } from "./assembly/layout.js";

interface ScriptLock {
  lock(): unknown;
  unlock(): void;
}

/** The futex mutex of bench/assembly/peers.ts, on `Atomics`. */
class AtomicsMutex implements ScriptLock {
  readonly #words: Int32Array;
  readonly #index: number;

  constructor(runtime: Runtime, address: number) {
    this.#words = new Int32Array(runtime.memory.buffer);
    this.#index = address / 4;
  }

  lock(): void {
    if (Atomics.compareExchange(this.#words, this.#index, 0, 1) !== 0) this.#contend();
  }

  #contend(): void {
    let state = this.#spin();
    if (state === 0) {
      state = Atomics.compareExchange(this.#words, this.#index, 0, 1);
      if (state === 0) return;
    }
    while (state === 2 || Atomics.exchange(this.#words, this.#index, 2) !== 0) {
      Atomics.wait(this.#words, this.#index, 2);
      state = this.#spin();
    }
  }

  #spin(): number {
    let state = Atomics.load(this.#words, this.#index);
    for (let spins = 100; state === 1 && spins > 0; spins--) state = Atomics.load(this.#words, this.#index);
    return state;
  }

  unlock(): void {
    if (Atomics.exchange(this.#words, this.#index, 0) === 2) Atomics.notify(this.#words, this.#index, 1);
  }
}

const LOCKS = {
  "js-atomics": (runtime: Runtime, address: number): ScriptLock => new AtomicsMutex(runtime, address),
  "js-mutex": Mutex.at,
  "js-mcs": McsLock.at,
};

export type ScriptLockName = keyof typeof LOCKS;

class Player {
  readonly words: Int32Array;
  readonly floats: Float64Array;
  readonly phase: number;
  readonly data: number;
  readonly seat: number;
  state = 0x2545f491;

  constructor(
    runtime: Runtime,
    arena: number,
    readonly lock: ScriptLock,
    readonly lines: number,
    readonly steps: number,
  ) {
    this.words = new Int32Array(runtime.memory.buffer);
    this.floats = new Float64Array(runtime.memory.buffer);
    this.phase = (arena + Arena.Phase) / 4;
    this.data = (arena + Arena.Data) / 4;
    this.seat = arena + Arena.Seats + runtime.workerIndex * Seat.Bytes;
  }

  increment(): void {
    const { words, data } = this;
    for (let line = data, end = data + this.lines * 16; line < end; line += 16)
      words[line] = ((words[line] as number) + 1) | 0;
  }

  work(): void {
    let { state } = this;
    for (let step = this.steps; step > 0; step--) {
      state ^= state << 13;
      state ^= state >>> 17;
      state ^= state << 5;
    }
    this.state = state;
  }

  /** The phase is a plain load here: `Atomics.load` is a call that costs about as much as the lock. */
  throughput(phase: Phase, most: number): number {
    const { lock, words } = this;
    let turns = 0;
    for (; turns < most && words[this.phase] === phase; turns++) {
      lock.lock();
      this.increment();
      lock.unlock();
      this.work();
    }
    return turns;
  }

  timed(phase: Phase, hold: number | undefined, skew: number): void {
    const asked = performance.now();
    this.lock.lock();
    const acquired = performance.now();
    this.increment();
    let released = acquired;
    while (released - acquired < (hold ?? 0)) released = performance.now();
    this.lock.unlock();
    if (Atomics.load(this.words, this.phase) !== Phase.Warming) {
      this.recordWait(acquired - asked);
      if (hold !== undefined) this.recordSpan([asked + skew, acquired + skew, released + skew]);
    }
    if (hold === 0) Atomics.wait(this.words, this.phase, phase, Hog.PauseMicroseconds / 1000);
    else this.work();
  }

  recordWait(milliseconds: number): void {
    const nanoseconds = Math.max(1, milliseconds * 1e6);
    const shift = Math.max(0, Math.floor(Math.log2(nanoseconds)) - 4);
    const bucket = Math.min(
      shift * Histogram.PerOctave + Math.floor(nanoseconds / 2 ** shift),
      Histogram.Buckets - 1,
    );
    const [count, longest] = [(this.seat + Seat.Histogram) / 4 + bucket, (this.seat + Seat.LongestWait) / 8];
    this.words[count] = (this.words[count] as number) + 1;
    this.floats[longest] = Math.max(milliseconds, this.floats[longest] as number);
  }

  recordSpan(span: number[]): void {
    const count = this.words[(this.seat + Seat.SpanCount) / 4] as number;
    if (count === Limit.Spans) return;
    this.floats.set(span, (this.seat + Seat.Spans) / 8 + count * span.length);
    this.words[(this.seat + Seat.SpanCount) / 4] = count + 1;
  }
}

export function contendInScript(
  runtime: Runtime,
  arena: number,
  name: ScriptLockName,
  mode: Mode,
  lines: number,
  steps: number,
  runnerOrigin: number,
): void {
  const player = new Player(runtime, arena, LOCKS[name](runtime, arena + Arena.Lock), lines, steps);
  const { words, floats, seat } = player;
  const hogHold = runtime.workerIndex === 0 ? Hog.HoldMicroseconds / 1000 : 0;
  const batch = (phase: Phase, most: number): number => {
    if (mode === Mode.Throughput) return player.throughput(phase, most);
    player.timed(phase, mode === Mode.Hog ? hogHold : undefined, performance.timeOrigin - runnerOrigin);
    return 1;
  };

  Atomics.add(words, (arena + Arena.Arrived) / 4, 1);
  while (Atomics.load(words, player.phase) === Phase.Waiting)
    Atomics.wait(words, player.phase, Phase.Waiting);
  let total = batch(Phase.Warming, 1);
  let measured = 0;
  Atomics.add(words, (arena + Arena.Running) / 4, 1);
  for (
    let phase = Atomics.load(words, player.phase);
    phase !== Phase.Stopped;
    phase = Atomics.load(words, player.phase)
  ) {
    const isFirst = phase === Phase.Measuring && measured === 0;
    const turns = batch(phase, isFirst ? 1 : 4096);
    if (isFirst && turns !== 0) Atomics.store(words, (arena + Arena.Counting) / 4, 1);
    total += turns;
    if (phase === Phase.Measuring) measured += turns;
  }
  floats[(seat + Seat.Measured) / 8] = measured;
  floats[(seat + Seat.Total) / 8] = total;
  words[(seat + Seat.Sink) / 4] = player.state;
}

// One simulated thread: what its accesses, waits and calls of the host cost it.

import { Status } from "../../../assembly/layout.js";
import type { Value } from "../checker/engine/numeric.js";
import type { Coherence } from "./coherence.js";
import type { Costs } from "./costs.js";
import type { Scheduled, Scheduler } from "./scheduler.js";
import { type Runner, type Steps, Use } from "./translate.js";

/** What all the threads of one run share. */
export interface Computer {
  costs: Costs;
  words: Int32Array;
  caches: Coherence;
  scheduler: Scheduler;
  /** By address, oldest first. */
  sleepers: Map<number, Set<SimulatedThread>>;
}

enum Woken {
  Notified,
  NotEqual,
  TimedOut,
}

export class SimulatedThread implements Runner, Scheduled {
  time = 0;
  core = -1;
  horizon = 0;
  sliceEnd = 0;
  alarm: number | undefined = undefined;
  readonly globals: Value[];
  readonly steps: Steps<unknown>;
  readonly #computer: Computer;
  readonly #caches: Coherence;
  readonly #costs: Costs;
  /** When the lines of its plain accesses will all have arrived. An atomic instruction waits for that. */
  #settledAt = 0;
  #isFetching = false;

  constructor(computer: Computer, globals: Value[], body: (runner: Runner) => Steps<unknown>) {
    this.#computer = computer;
    this.#caches = computer.caches;
    this.#costs = computer.costs;
    this.globals = globals;
    this.steps = body(this);
  }

  isHeldUp(address: number, use: Use): boolean {
    const toWrite = (use & Use.Write) !== 0;
    const isAtomic = use >= Use.AtomicRead;
    if (this.#isFetching) {
      this.#isFetching = false;
      this.#caches.arrive(this.core, address, toWrite);
    } else {
      if (use === Use.AtomicWrite && this.time < this.#settledAt) this.time = this.#settledAt;
      if (this.time >= this.horizon) return true;
      if (!this.#caches.has(this.core, address, toWrite)) {
        const arrival = this.#caches.request(address, this.time);
        if (isAtomic) {
          this.time = arrival;
          this.#isFetching = true;
          return true;
        }
        this.#settledAt = Math.max(arrival, this.#settledAt + this.#costs.furtherLine);
        this.#caches.arrive(this.core, address, toWrite);
      }
    }
    if (use === Use.AtomicWrite) this.time += this.#costs.atomic;
    return false;
  }

  *wait(address: number, expected: number, nanoseconds: number): Steps<number> {
    const { words, sleepers } = this.#computer;
    this.time += this.#costs.emptyNotify;
    while (this.isHeldUp(address, Use.AtomicRead)) yield;
    if (words[address >> 2] !== expected) return Woken.NotEqual;
    const others = sleepers.get(address) ?? new Set();
    sleepers.set(address, others.add(this));
    this.alarm = nanoseconds < 0 ? Infinity : this.time + nanoseconds;
    yield;
    return others.delete(this) ? Woken.TimedOut : Woken.Notified;
  }

  *notify(address: number, count: number): Steps<number> {
    const { sleepers, scheduler } = this.#computer;
    this.time += this.#costs.emptyNotify;
    yield;
    const others = sleepers.get(address);
    const woken = [...(others ?? [])].filter(({ alarm }) => alarm !== undefined).slice(0, count);
    for (const thread of woken) {
      others?.delete(thread);
      thread.alarm = Infinity;
    }
    for (const thread of woken) {
      this.time += this.#costs.notify;
      yield;
      scheduler.wake(thread, this.time);
      // Its horizon was set when that thread was not going to run.
      this.horizon = this.time;
    }
    return woken.length;
  }

  call(imported: string, args: Value[]): Value | undefined {
    const { clockReading, clockResolution } = this.#costs;
    if (imported === "mcs.reach") return this.#computer.words.byteLength >>> 16;
    if (imported === "clock.origin") return 0;
    if (!imported.endsWith(".now"))
      throw new Error(
        `A simulated thread failed: ${imported === "mcs.fail" ? Status[args[0] as number] : imported}.`,
      );
    this.time += clockReading;
    return (Math.floor(this.time / clockResolution) * clockResolution) / 1e6;
  }
}

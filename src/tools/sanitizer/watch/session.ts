// One thread's part in a watched process: its number, its vector clock, and the log.

import { appendFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { Cell, Most, Shared, Watched } from "../assembly/layout.js";
import type { Event, Who } from "../events.js";

/** What all the threads of a process share. It is structured-cloneable. */
export interface Common {
  folder: string;
  shadow: WebAssembly.Memory;
  engine: WebAssembly.Module;
  /** Gives the engine loads and stores on a memory of the program's. */
  reach: WebAssembly.Module;
  core: WebAssembly.Module;
  /** The name of the channel on which the watchdog hears of memories. */
  channel: string;
}

export class Session {
  readonly common: Common;
  readonly thread: number;
  readonly words: Uint32Array;

  constructor(common: Common, thread: number) {
    this.common = common;
    this.thread = thread;
    this.words = new Uint32Array(common.shadow.buffer);
  }

  load(address: number): number {
    return this.words[address >>> 2] as number;
  }

  /** Returns the count before. */
  count(field: Shared, amount = 1): number {
    return ATOMIC_ADD(this.words, field / 4, amount);
  }

  get threads(): number {
    return Math.min(this.load(Shared.Threads), Most.Threads);
  }

  /** The address of a field of a thread's `Watched`. */
  static field(thread: number, field: Watched): number {
    return Shared.Watched + thread * Watched.Bytes + field;
  }

  of(thread: number, field: Watched): number {
    return this.load(Session.field(thread, field));
  }

  set(thread: number, field: Watched, value: number): void {
    this.words[Session.field(thread, field) / 4] = value;
  }

  /** By Node's `threadId`, in its present epoch. */
  who(thread: number): Who {
    const name = thread === 0 ? "main" : `worker thread ${this.of(thread, Watched.HostId)}`;
    return { name, number: thread, clock: this.of(thread, Watched.Epoch) };
  }

  #vector(thread: number): Uint32Array {
    const start = Session.field(thread, Watched.Vector) / 4;
    return this.words.subarray(start, start + this.threads);
  }

  #setClock(thread: number, clock: number): void {
    this.set(thread, Watched.Vector + thread * 4, clock);
    this.set(thread, Watched.Epoch, clock);
  }

  /** Returns what a message must carry for its receiver to come after this thread's present. */
  release(): number[] {
    const vector = Array.from(this.#vector(this.thread));
    this.#setClock(this.thread, (vector[this.thread] ?? 0) + 1);
    return vector;
  }

  acquire(vector: ArrayLike<number>, thread = this.thread): void {
    const own = this.#vector(thread);
    for (let other = 0; other < vector.length; other++)
      own[other] = Math.max(own[other] ?? 0, vector[other] ?? 0);
  }

  /** For a thread that has ended. */
  acquireThread(thread: number): void {
    this.acquire(this.#vector(thread));
  }

  /** Numbers a thread that is about to start. */
  addThread(): number {
    const thread = this.count(Shared.Threads);
    if (thread >= Most.Threads) this.stop(`The program has started more than ${Most.Threads} threads.`);
    if (thread > 0) this.acquire(this.release(), thread);
    this.#setClock(thread, 1);
    this.set(thread, Watched.Epoch + 4, thread << Cell.ThreadShift);
    return thread;
  }

  log(event: Event): void {
    APPEND(join(this.common.folder, `${process.pid}.log`), `${JSON.stringify(event)}\n`);
  }

  logTotals(): void {
    const counts = Array.from(
      { length: this.threads },
      (_, thread) => this.of(thread, Watched.Accesses) + this.of(thread, Watched.Accesses + 4) * 2 ** 32,
    );
    this.log({
      type: "totals",
      threads: counts.filter(Boolean).length,
      accesses: counts.reduce((sum, count) => sum + count),
    });
  }

  /** Ends the process from any thread, whatever the others are doing. */
  kill(): never {
    this.logTotals();
    process.kill(process.pid, "SIGKILL");
    throw new Error("The process could not be stopped.");
  }

  /** For a limit that has been passed. */
  stop(message: string): never {
    this.log({ type: "problem", message });
    this.kill();
  }
}

// The program may replace these, and the sanitizer does.
const ATOMIC_ADD = Atomics.add;
const APPEND = appendFileSync;

// Cache lines in time. Every core has a cache without limit. A line is shared by its readers or owned by its
// last writer, and it makes one transfer at a time, so cores that want it queue.

import type { Costs } from "./costs.js";

const LINE_SHIFT = 6;

export class Coherence {
  /** How many transfers there have been. */
  transfers = 0;
  readonly #transfer: number;
  readonly #cores: number;
  /** By line: a number that each write from another core raises, the core that has it to itself or -1, and when its transfers end. */
  readonly #version: Int32Array;
  readonly #owner: Int16Array;
  readonly #busyUntil: Float64Array;
  /** By line and core: the version that the core has. */
  readonly #copy: Int32Array;

  constructor(bytes: number, cores: number, { transfer }: Costs) {
    const lines = bytes >> LINE_SHIFT;
    this.#transfer = transfer;
    this.#cores = cores;
    this.#version = new Int32Array(lines).fill(1);
    this.#owner = new Int16Array(lines).fill(-1);
    this.#busyUntil = new Float64Array(lines);
    this.#copy = new Int32Array(lines * cores);
  }

  has(core: number, address: number, toWrite: boolean): boolean {
    const line = address >> LINE_SHIFT;
    return (
      this.#owner[line] === core ||
      (!toWrite && this.#copy[line * this.#cores + core] === this.#version[line])
    );
  }

  /** Joins the line's queue at this time, and returns when it will have arrived. */
  request(address: number, time: number): number {
    const line = address >> LINE_SHIFT;
    this.transfers++;
    this.#busyUntil[line] = Math.max(time, this.#busyUntil[line] as number) + this.#transfer;
    return this.#busyUntil[line];
  }

  arrive(core: number, address: number, toWrite: boolean): void {
    const line = address >> LINE_SHIFT;
    if (toWrite) this.#version[line] = (this.#version[line] as number) + 1;
    this.#owner[line] = toWrite ? core : -1;
    this.#copy[line * this.#cores + core] = this.#version[line] as number;
  }
}

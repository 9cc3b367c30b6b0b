// A simple coherence model: every thread has a core and a cache without limit. A line is either
// shared by its readers or owned by its last writer.

import { LINE_BYTES } from "../checker/engine/memory.js";

export class Caches {
  /** How many accesses have had to go to another cache or to memory. */
  remoteReferences = 0;
  readonly #holders = new Map<number, Set<number>>();

  /** Returns whether the access was remote. A compare-and-swap needs the line to itself even if it fails. */
  touch(thread: number, address: number, exclusive: boolean): boolean {
    const line = Math.floor(address / LINE_BYTES);
    const holders = this.#holders.get(line) ?? new Set();
    if (holders.has(thread) && (!exclusive || holders.size === 1)) return false;
    if (exclusive) holders.clear();
    this.#holders.set(line, holders.add(thread));
    this.remoteReferences++;
    return true;
  }
}

// Saves and restores the memory. A snapshot numbers the contents of each line that has ever changed.

import { LINE_BYTES, type Memory } from "./memory.js";
import { VectorTable } from "./tables.js";

const LINE_WORDS = LINE_BYTES / 4;

export class Snapshots {
  readonly #memory: Memory;
  readonly #initial: Int32Array;
  readonly #contents = new VectorTable();
  readonly #snapshots = new VectorTable();
  /** The lines that have ever changed, and each line's place among them plus one. */
  readonly #lines: number[] = [];
  readonly #places: Int32Array;
  /** By place: the contents that the memory has now, or -1 if they have changed since. 0 is the initial ones. */
  readonly #loaded: Int32Array;
  readonly #wanted: Int32Array;
  readonly #difference = new Int32Array(LINE_WORDS);
  readonly #changed: number[] = [];
  #current = 0;

  constructor(memory: Memory) {
    const lines = memory.words.length / LINE_WORDS;
    this.#memory = memory;
    this.#initial = memory.words.slice();
    this.#places = new Int32Array(lines);
    this.#loaded = new Int32Array(lines);
    this.#wanted = new Int32Array(lines);
    this.#contents.intern(this.#difference, 0, 0);
    this.#snapshots.intern(this.#difference, 0, 0);
    memory.onChange = (address) => {
      const line = address >>> 6;
      if (this.#places[line] === 0) this.#places[line] = this.#lines.push(line);
      const place = (this.#places[line] as number) - 1;
      if (this.#loaded[place] !== -1) this.#changed.push(place);
      this.#loaded[place] = -1;
    };
  }

  get bytes(): number {
    return this.#contents.bytes + this.#snapshots.bytes;
  }

  save(): number {
    if (this.#changed.length === 0) return this.#current;
    const { words } = this.#memory;
    const difference = this.#difference;
    for (let place = this.#changed.pop(); place !== undefined; place = this.#changed.pop()) {
      const start = (this.#lines[place] as number) * LINE_WORDS;
      for (let at = 0; at < LINE_WORDS; at++)
        difference[at] = (words[start + at] as number) ^ (this.#initial[start + at] as number);
      this.#loaded[place] = this.#contents.intern(difference, 0, LINE_WORDS);
    }
    this.#current = this.#snapshots.intern(this.#loaded, 0, this.#lines.length);
    return this.#current;
  }

  restore(snapshot: number): void {
    if (snapshot === this.#current && this.#changed.length === 0) return;
    const { words } = this.#memory;
    this.#snapshots.copy(snapshot, this.#wanted, 0, this.#lines.length);
    for (let place = 0; place < this.#lines.length; place++) {
      const contents = this.#wanted[place] as number;
      if (contents === this.#loaded[place]) continue;
      const start = (this.#lines[place] as number) * LINE_WORDS;
      this.#contents.copy(contents, words, start, LINE_WORDS);
      for (let at = start; at < start + LINE_WORDS; at++)
        words[at] = (words[at] as number) ^ (this.#initial[at] as number);
      this.#loaded[place] = contents;
    }
    this.#changed.length = 0;
    this.#current = snapshot;
  }
}

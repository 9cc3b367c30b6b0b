// State for properties. It lives in ghost words, so the search saves and restores it with the memory.

import type { Memory } from "../engine/memory.js";

/** A row of numbers. */
export class Cells {
  readonly #memory: Memory;
  readonly #address: number;

  constructor(memory: Memory, count: number) {
    this.#memory = memory;
    this.#address = memory.ghost(count);
  }

  get(index = 0): number {
    return this.#memory.get(this.#address + index * 4);
  }

  set(index: number, value: number): void {
    this.#memory.set(this.#address + index * 4, value);
  }

  add(index: number, amount: number): number {
    this.set(index, this.get(index) + amount);
    return this.get(index);
  }
}

/** A list of up to seven threads, four bits each. */
export class ThreadList {
  readonly #cell: Cells;

  constructor(memory: Memory) {
    this.#cell = new Cells(memory, 1);
  }

  get head(): number | undefined {
    const packed = this.#cell.get();
    return packed === 0 ? undefined : (packed & 15) - 1;
  }

  get tail(): number | undefined {
    const packed = this.#cell.get();
    return packed === 0 ? undefined : (packed >> ((31 - Math.clz32(packed)) & ~3)) - 1;
  }

  get items(): number[] {
    const items: number[] = [];
    for (let packed = this.#cell.get(); packed !== 0; packed >>= 4) items.push((packed & 15) - 1);
    return items;
  }

  set items(items: number[]) {
    this.#cell.set(
      0,
      items.reduceRight((packed, item) => (packed << 4) | (item + 1), 0),
    );
  }

  push(thread: number): void {
    this.items = [...this.items, thread];
  }

  remove(thread: number): void {
    this.items = this.items.filter((item) => item !== thread);
  }

  toString(): string {
    return `[${this.items.map(threadName).join(" ")}]`;
  }
}

export const MOST_THREADS = 7;

export function threadName(thread: number): string {
  return String.fromCharCode(65 + thread);
}

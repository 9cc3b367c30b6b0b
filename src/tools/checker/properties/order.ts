// Theorem 1 and criterion 3, in a form that also fits waiters that give up or die: sections begin in
// the order of the swaps on the tail, and nobody whose swap came later gets in first.

import type { Access } from "../engine/actions.js";
import type { Memory } from "../engine/memory.js";
import { Violation } from "../engine/model.js";
import { Cells, ThreadList, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";
import type { Observer } from "./observer.js";

export class FifoOrder implements Observer {
  readonly properties = [PROPERTY.order, PROPERTY.bounded];
  readonly #memory: Memory;
  readonly #tail: number;
  readonly #showQueue: boolean;
  readonly #waiting: ThreadList;
  /** A bit for each thread that has asked and not yet swapped, and for each that has been passed. */
  readonly #asking: Cells;
  readonly #passed: Cells;

  constructor(memory: Memory, tail: number, showQueue: boolean) {
    this.#memory = memory;
    this.#tail = tail;
    this.#showQueue = showQueue;
    this.#waiting = new ThreadList(memory);
    this.#asking = new Cells(memory, 1);
    this.#passed = new Cells(memory, 1);
  }

  asking(thread: number): void {
    this.#asking.add(0, 1 << thread);
  }

  onAccess(thread: number, { address }: Access): void {
    if (address !== this.#tail || !this.#memory.wrote || !((this.#asking.get() >> thread) & 1)) return;
    this.#asking.add(0, -(1 << thread));
    this.#waiting.push(thread);
  }

  /** Those ahead may be giving up. If one of them gets in after all, it was overtaken. */
  entered(thread: number): void {
    const name = threadName(thread);
    if ((this.#passed.get() >> thread) & 1)
      throw new Violation(PROPERTY.bounded, `${name} gets in after a thread that queued behind it`);
    const { items } = this.#waiting;
    const place = items.indexOf(thread);
    if (place < 0) throw new Violation(PROPERTY.order, `${name} gets in without a decisive instruction`);
    for (const ahead of items.slice(0, place)) this.#passed.add(0, 1 << ahead);
    this.#waiting.items = items.slice(place + 1);
  }

  refused(thread: number): void {
    this.#waiting.remove(thread);
    for (const bits of [this.#asking, this.#passed]) bits.set(0, bits.get() & ~(1 << thread));
  }

  describe(): string {
    return this.#showQueue ? `waiting ${this.#waiting}` : "";
  }
}

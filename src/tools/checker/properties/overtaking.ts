// Criterion 3 for the locks that allow overtaking: a thread that joins the queue behind k others gets
// the word before it has been taken (k + 1) * limit more times, and never before those k.

import { Lock, Pointer } from "../../../../assembly/layout.js";
import type { Access } from "../engine/actions.js";
import type { Memory } from "../engine/memory.js";
import { Violation } from "../engine/model.js";
import { Cells, MOST_THREADS, ThreadList, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";
import type { Observer } from "./observer.js";

export class BoundedOvertaking implements Observer {
  readonly properties = [PROPERTY.bounded];
  readonly #memory: Memory;
  readonly #lock: number;
  readonly #limit: number;
  readonly #onExhausted: () => void;
  readonly #queue: ThreadList;
  /** By thread: how many more times others may take the word first, or -1 before it has queued. */
  readonly #patience: Cells;

  constructor(memory: Memory, lock: number, limit: number, onExhausted: () => void) {
    this.#memory = memory;
    this.#lock = lock;
    this.#limit = limit;
    this.#onExhausted = onExhausted;
    this.#queue = new ThreadList(memory);
    this.#patience = new Cells(memory, MOST_THREADS);
  }

  asking(thread: number): void {
    this.#patience.set(thread, -1);
  }

  onAccess(thread: number, { address }: Access): void {
    const memory = this.#memory;
    if (!memory.wrote) return;
    if (address === this.#lock + Lock.Tail && this.#patience.get(thread) === -1) {
      this.#queue.push(thread);
      this.#patience.set(thread, this.#queue.items.length * this.#limit);
    } else if (
      address === this.#lock + Lock.Gate &&
      !(memory.low & Pointer.Mask) &&
      memory.get(address) & Pointer.Mask
    ) {
      this.#taken(thread);
    }
  }

  #taken(thread: number): void {
    const { items } = this.#queue;
    if (items.indexOf(thread) > 0)
      throw new Violation(PROPERTY.bounded, `${threadName(thread)} leaves the queue out of turn`);
    this.#queue.remove(thread);
    this.#patience.set(thread, 0);
    for (const waiter of this.#queue.items) {
      const left = this.#patience.add(waiter, -1);
      if (left < 0)
        throw new Violation(
          PROPERTY.bounded,
          `${threadName(waiter)} is overtaken more often than the limit of ${this.#limit} allows`,
        );
      if (left === 0) this.#onExhausted();
    }
  }

  refused(thread: number): void {
    this.#patience.set(thread, 0);
  }

  describe(): string {
    return `queue ${this.#queue}`;
  }
}

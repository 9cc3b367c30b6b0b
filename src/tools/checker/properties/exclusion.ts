// Criterion 1, and what a death inside a section must and must not do.

import type { Memory } from "../engine/memory.js";
import { Violation } from "../engine/model.js";
import { Cells, MOST_THREADS, ThreadList, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";
import type { Observer } from "./observer.js";

enum Damage {
  None = 0,
  /** A thread died with the lock but outside its section, so a mark is allowed and not needed. */
  Possible = 1,
  Certain = 2,
}

export class Exclusion implements Observer {
  readonly properties: string[];
  readonly #capacity: number;
  /** The threads that are running a section. */
  readonly #writers: ThreadList;
  readonly #readers: ThreadList;
  readonly #damage: Cells;
  /** By thread: whether it is between asking for the lock and having released it. */
  readonly #busy: Cells;

  constructor(memory: Memory, { capacity = 1, marks = false } = {}) {
    this.properties = marks ? [PROPERTY.exclusion, PROPERTY.mark] : [PROPERTY.exclusion];
    this.#capacity = capacity;
    this.#writers = new ThreadList(memory);
    this.#readers = new ThreadList(memory);
    this.#damage = new Cells(memory, 1);
    this.#busy = new Cells(memory, MOST_THREADS);
  }

  get readers(): number {
    return this.#readers.items.length;
  }

  asking(thread: number): void {
    this.#busy.set(thread, 1);
  }

  entered(_thread: number, shared: boolean, runner: number): void {
    const inside = [...this.#writers.items, ...(shared ? [] : this.#readers.items)];
    if (inside.length >= this.#capacity) {
      throw new Violation(
        PROPERTY.exclusion,
        `${threadName(runner)} enters while ${inside.map(threadName).join(" and ")} is inside`,
      );
    }
    if (this.#damage.get() === Damage.Certain)
      throw new Violation(PROPERTY.mark, `${threadName(runner)} sees half-updated data unwarned`);
    const list = shared ? this.#readers : this.#writers;
    list.items = [...list.items, runner].sort();
  }

  leaving(_thread: number, shared: boolean, runner: number): void {
    (shared ? this.#readers : this.#writers).remove(runner);
  }

  left(thread: number): void {
    this.#busy.set(thread, 0);
  }

  refused(thread: number, marked: boolean): void {
    this.left(thread);
    if (marked && this.#damage.get() === Damage.None) {
      throw new Violation(
        PROPERTY.mark,
        `${threadName(thread)} is told of a dead holder, but no holder died`,
      );
    }
  }

  /** Others may yet report the mark that they saw before this. */
  repaired(): void {
    this.#damage.set(0, Damage.Possible);
  }

  trapped(runner: number): void {
    this.#writers.remove(runner);
    this.#damage.set(0, Damage.Certain);
  }

  onDeath(thread: number): void {
    const isFree = this.#writers.head === undefined && this.#readers.head === undefined;
    if (this.#writers.items.includes(thread)) this.trapped(thread);
    else if (isFree && this.#busy.get(thread) && this.#damage.get() === Damage.None)
      this.#damage.set(0, Damage.Possible);
    this.#readers.remove(thread);
    this.left(thread);
  }

  describe(): string {
    const inside = [...this.#writers.items, ...this.#readers.items];
    return inside.length > 0 ? `inside ${inside.map(threadName).join(" ")}` : "";
  }
}

// Section 3 of the paper: an abstract queue that changes at the decisive instructions, and the
// invariants that tie the lock to it. Decisive instructions are known by what they do to the tail
// and to the releaser's `next`, so this fits any build.

import type { Access } from "../engine/actions.js";
import type { Memory } from "../engine/memory.js";
import { Violation } from "../engine/model.js";
import { Cells, MOST_THREADS, ThreadList, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";
import type { Observer } from "./observer.js";

/** What the proof needs to know of a queue record. */
export interface RecordLayout {
  next: number;
  bytes: number;
  /** Whether the successor is still waiting for a record whose release has returned. */
  blocks(record: number, successor: number, successorThread: number): boolean;
  /** Whether a record stays in use after its release has returned. */
  outlivesRelease(record: number): boolean;
}

enum Doing {
  Nothing = 0,
  Acquiring = 1,
  Queued = 2,
  Releasing = 3,
  Dequeued = 4,
}

export interface QueueListener {
  enqueued(thread: number, record: number, predecessor: number): void;
  released(thread: number, record: number): void;
}

export class AbstractQueue implements Observer {
  readonly properties = [PROPERTY.tail, PROPERTY.blocking, PROPERTY.head, PROPERTY.releaser];
  readonly #memory: Memory;
  readonly #tail: number;
  readonly #layout: RecordLayout;
  readonly #listener: QueueListener;
  readonly #queue: ThreadList;
  readonly #doing: Cells;
  readonly #records: Cells;
  /** For a releasing thread: one more than the successor that it has yet to unblock. */
  readonly #owes: Cells;

  constructor(memory: Memory, tail: number, layout: RecordLayout, listener: QueueListener) {
    this.#memory = memory;
    this.#tail = tail;
    this.#layout = layout;
    this.#listener = listener;
    this.#queue = new ThreadList(memory);
    this.#doing = new Cells(memory, MOST_THREADS);
    this.#records = new Cells(memory, MOST_THREADS);
    this.#owes = new Cells(memory, MOST_THREADS);
  }

  asking(thread: number): void {
    this.#doing.set(thread, Doing.Acquiring);
  }

  refused(thread: number): void {
    this.#doing.set(thread, Doing.Nothing);
  }

  onAccess(thread: number, { address, op }: Access): void {
    const memory = this.#memory;
    const doing = this.#doing.get(thread);
    if (doing === Doing.Acquiring && address === this.#tail && memory.wrote) {
      this.#doing.set(thread, Doing.Queued);
      this.#records.set(thread, memory.get(address));
      this.#queue.push(thread);
      this.#listener.enqueued(thread, memory.get(address), memory.low);
    } else if (doing === Doing.Releasing) {
      const sawSuccessor =
        address === this.#records.get(thread) + this.#layout.next && op === "load" && memory.low !== 0;
      if (sawSuccessor || (address === this.#tail && op !== "load")) this.#dequeue(thread);
    }
  }

  #dequeue(thread: number): void {
    if (this.#queue.head !== thread)
      throw new Violation(PROPERTY.releaser, `${threadName(thread)} releases, but it is not the head`);
    this.#queue.remove(thread);
    this.#doing.set(thread, Doing.Dequeued);
    this.#owes.set(thread, (this.#queue.head ?? -1) + 1);
  }

  afterStep(): void {
    const last = this.#queue.tail;
    if (this.#memory.get(this.#tail) === (last === undefined ? 0 : this.#records.get(last))) return;
    throw new Violation(
      PROPERTY.tail,
      `the tail should be ${last === undefined ? "nil" : `${threadName(last)}'s record`}`,
    );
  }

  entered(thread: number): void {
    if (this.#queue.head !== thread)
      throw new Violation(
        PROPERTY.blocking,
        `${threadName(thread)}'s acquire returns, but it is not the head`,
      );
    for (let other = 0; other < MOST_THREADS; other++)
      if (this.#owes.get(other) === thread + 1) this.#owes.set(other, 0);
  }

  leaving(thread: number): void {
    this.#doing.set(thread, Doing.Releasing);
  }

  left(thread: number): void {
    const record = this.#records.get(thread);
    const successor = this.#owes.get(thread) - 1;
    if (this.#doing.get(thread) !== Doing.Dequeued) {
      throw new Violation(
        PROPERTY.head,
        `${threadName(thread)}'s release returns without a decisive instruction`,
      );
    }
    if (successor >= 0 && this.#layout.blocks(record, this.#records.get(successor), successor)) {
      throw new Violation(
        PROPERTY.head,
        `${threadName(thread)}'s release returns, but the head ${threadName(successor)} is still blocked`,
      );
    }
    for (const cells of [this.#doing, this.#records, this.#owes]) cells.set(thread, 0);
    this.#listener.released(thread, record);
  }

  describe(): string {
    return `queue ${this.#queue}`;
  }
}

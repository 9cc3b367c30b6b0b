// Theorem 2. The paper never reuses a record. Here they are reused, so it is not enough that a record
// is valid: the thread that touches it must have become its neighbour during this use of it.

import type { Access } from "../engine/actions.js";
import type { Memory } from "../engine/memory.js";
import { type Monitor, Violation } from "../engine/model.js";
import type { QueueListener, RecordLayout } from "./abstract-queue.js";
import { Cells, MOST_THREADS, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";

export interface RecordInfo {
  address: number;
  owner: number;
}

export class ValidRecords implements Monitor, QueueListener {
  readonly properties = [PROPERTY.records];
  readonly #records: RecordInfo[];
  readonly #layout: RecordLayout;
  readonly #onLateNotify: (owner: number) => void;
  /** By thread: a bit for each record that it may touch. */
  readonly #allowed: Cells;
  /** A bit for each record whose release has returned but which its successor has yet to read. */
  readonly #lingering: Cells;

  constructor(
    memory: Memory,
    records: RecordInfo[],
    layout: RecordLayout,
    onLateNotify: (owner: number) => void,
  ) {
    this.#records = records;
    this.#layout = layout;
    this.#onLateNotify = onLateNotify;
    this.#allowed = new Cells(memory, MOST_THREADS);
    this.#lingering = new Cells(memory, 1);
  }

  #indexAt(address: number): number {
    const records = this.#records;
    for (let index = 0; index < records.length; index++) {
      if ((address - (records[index] as RecordInfo).address) >>> 0 < this.#layout.bytes) return index;
    }
    return -1;
  }

  #allow(thread: number, index: number): void {
    this.#allowed.set(thread, this.#allowed.get(thread) | (1 << index));
  }

  enqueued(thread: number, record: number, predecessor: number): void {
    const ahead = this.#indexAt(predecessor);
    const owner = this.#records[ahead]?.owner;
    if (owner === undefined) return;
    this.#allow(thread, ahead);
    this.#allow(owner, this.#indexAt(record));
  }

  released(_thread: number, record: number): void {
    const index = this.#indexAt(record);
    if (this.#layout.outlivesRelease(record)) this.#lingering.set(0, this.#lingering.get() | (1 << index));
    else this.#retire(index);
  }

  #retire(index: number): void {
    for (let thread = 0; thread < MOST_THREADS; thread++)
      this.#allowed.set(thread, this.#allowed.get(thread) & ~(1 << index));
    this.#lingering.set(0, this.#lingering.get() & ~(1 << index));
  }

  onAccess(thread: number, { address, op }: Access): void {
    const index = this.#indexAt(address);
    const record = this.#records[index];
    if (!record || record.owner === thread) return;
    if ((this.#allowed.get(thread) >> index) & 1) {
      if ((this.#lingering.get() >> index) & 1 && !this.#layout.outlivesRelease(record.address))
        this.#retire(index);
    } else if (op === "notify") {
      // It touches no memory. The search goes on with whoever it wakes, which shows that to be harmless.
      this.#onLateNotify(record.owner);
    } else {
      throw new Violation(
        PROPERTY.records,
        `${threadName(thread)} touches a record of ${threadName(record.owner)} that is not its neighbour now`,
      );
    }
  }
}

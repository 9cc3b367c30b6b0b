// Numbers this thread's turns with its locks, so that a guard can end its own and no other.
//
// A guard has a serial number that never repeats. The core has room for 20 bits of it beside the hold.
// When those wrap, the turns that are still going on keep their numbers, and no older guard is valid.

import { Thread as Field, Held, Node, Role } from "../../assembly/layout.js";
import type { Thread } from "./thread.js";

const NUMBERS = 2 ** 20;

/** A condvar's async wait, during which its turn goes on although the lock is released. */
export interface Interlude {
  lock: number;
  /** Its guard has ended. */
  end(): void;
}

/** A serial number as the core keeps it, in the high bits of a role. */
export const turnOf = (serial: number): number => (serial & (NUMBERS - 1)) * Role.Turn;

export class Turns {
  /** By the number of their turn. One under no guard has a negative key of its own. */
  readonly interludes = new Map<number, Interlude>();
  readonly #thread: Thread;
  #serial = 0;
  /** The serial number at the last wrap, and the turns from before it that were still going on, by number. */
  #wrappedAt = 0;
  #survivors = new Map<number, number>();

  constructor(thread: Thread) {
    this.#thread = thread;
  }

  next(): number {
    const serial = ++this.#serial;
    return turnOf(serial) === 0 || this.#survivors.size > 0 ? this.#skipTaken() : serial;
  }

  /** False for a turn whose number may have gone to another since. */
  isRecent(serial: number): boolean {
    return serial > this.#wrappedAt || this.#survivors.get(turnOf(serial)) === serial;
  }

  #skipTaken(): number {
    for (let left = NUMBERS; left > 0; left--, this.#serial++) {
      if (turnOf(this.#serial) === 0) this.#wrap();
      else if (!this.#survivors.has(turnOf(this.#serial))) break;
    }
    return this.#serial;
  }

  #wrap(): void {
    const thread = this.#thread;
    const { record } = thread;
    const roles = [...this.interludes.keys()].filter((turn) => turn > 0);
    for (const node of thread.activeNodes(record)) roles.push(thread.load(node + Node.Role));
    for (let entry = thread.load(record + Field.HeldTop); thread.load(entry + Held.Lock); entry -= Held.Bytes)
      roles.push(thread.load(entry + Held.Role));
    const turns = roles.map((role) => role & -Role.Turn).filter(Boolean);
    this.#survivors = new Map(
      turns.map((turn) => [turn, this.#survivors.get(turn) ?? this.#wrappedAt + turn / Role.Turn]),
    );
    this.#wrappedAt = this.#serial;
  }
}

// A thread's own states and the moves between them. The interpreter runs once for each move, however
// many interleavings take it.

import type { Action } from "./actions.js";
import type { Machine } from "./machine.js";

export class Local {
  readonly id: number;
  readonly action: Action;
  readonly #machine: Machine;
  readonly #table: LocalTable;
  readonly #moves = new Map<number | string, Local>();

  constructor(id: number, machine: Machine, table: LocalTable) {
    this.id = id;
    this.action = machine.action;
    this.#machine = machine;
    this.#table = table;
  }

  /** The state after the action has read or returned this. */
  after(low: number, high = 0): Local {
    const key = high === 0 ? low : Math.abs(high) < 2 ** 20 ? high * 2 ** 33 + low : `${high} ${low}`;
    let next = this.#moves.get(key);
    if (!next) {
      const machine = this.#machine.clone();
      machine.resume(low, high);
      next = this.#table.intern(machine);
      this.#moves.set(key, next);
    }
    return next;
  }
}

export class LocalTable {
  readonly all: Local[] = [];
  readonly #byKey = new Map<string, Local>();

  intern(machine: Machine): Local {
    const key = machine.key();
    let local = this.#byKey.get(key);
    if (!local) {
      local = new Local(this.all.length, machine, this);
      this.all.push(local);
      this.#byKey.set(key, local);
    }
    return local;
  }
}

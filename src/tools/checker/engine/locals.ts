// A thread's own states and the moves between them. The interpreter runs once for each move, however
// many interleavings take it.

import type { Action } from "./actions.js";
import type { Machine } from "./machine.js";

export class Local {
  readonly id: number;
  readonly action: Action;
  readonly #machine: Machine;
  readonly #table: LocalTable;
  /** Most states have only one move, which is kept apart from any others. */
  #firstKey: number | string | undefined;
  #first: Local | undefined;
  #moves: Map<number | string, Local> | undefined;

  constructor(id: number, machine: Machine, table: LocalTable) {
    this.id = id;
    this.action = machine.action;
    this.#machine = machine;
    this.#table = table;
  }

  /** The state after the action has read or returned this. */
  after(low: number, high = 0): Local {
    const key = high === 0 ? low : Math.abs(high) < 2 ** 20 ? high * 2 ** 33 + low : `${high} ${low}`;
    const known = key === this.#firstKey ? this.#first : this.#moves?.get(key);
    if (known) return known;
    const machine = this.#machine.clone();
    machine.resume(low, high);
    const next = this.#table.intern(machine);
    if (this.#first) this.#moves = (this.#moves ?? new Map()).set(key, next);
    else [this.#firstKey, this.#first] = [key, next];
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

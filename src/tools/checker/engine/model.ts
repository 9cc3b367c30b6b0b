// What the engine is given to check. It knows nothing of any lock.

import type { Access } from "./actions.js";
import type { Program } from "./decode.js";
import { Machine, type ThreadPlan } from "./machine.js";
import type { Memory } from "./memory.js";
import { Trap } from "./numeric.js";

/** A property failed in the step being taken. */
export class Violation extends Error {
  readonly property: string;

  constructor(property: string, message: string) {
    super(message);
    this.property = property;
  }
}

/** The properties that the engine checks in every model. */
export const ENGINE_PROPERTIES = {
  deadlock: "Progress: no deadlock, no lost wake-up",
  livelock: "Progress: no livelock under a fair scheduler",
  race: "No data race",
  trap: "No trap",
};

export interface Threads {
  isAsleep(thread: number): boolean;
  isDead(thread: number): boolean;
}

/** Watches a run and throws a `Violation`. It keeps all its state in the memory's ghost words. */
export interface Monitor {
  readonly properties: readonly string[];
  /** Called after the access, while the memory's `low` and `wrote` still describe it. */
  onAccess?(thread: number, access: Access): void;
  onDeath?(thread: number): void;
  afterStep?(): void;
  /** Called when every thread has finished or died. */
  atEnd?(): void;
  /** Its view of the state, for a trace. */
  describe?(): string;
}

export interface Model {
  program: Program;
  /** As it is at the start. */
  memory: Memory;
  threads: ThreadPlan[];
  monitors: Monitor[];
  /** The engine fills this in, for monitors and scripts to ask. */
  status: Threads;
  /**
   * Declares that an atomic load is meant to race with plain stores, by returning the values that it
   * could read besides the one in memory. Those are explored too.
   */
  staleValues?(access: Access): number[] | undefined;
  /** By word: a bit for each thread whose plain accesses to it no monitor needs to see. */
  unwatched?: Uint8Array;
  /** A name for an address, for traces. */
  label(address: number): string | undefined;
}

const MOST_SOLO_ACTIONS = 200_000;

/** Runs one thread to its end with no other, as when setting a scene. Returns how many instructions that took. */
export function runAlone(
  program: Program,
  memory: Memory,
  plan: ThreadPlan,
  onAccess?: (access: Access) => void,
): number {
  const machine = new Machine(program, plan, memory.pages).start();
  for (let left = MOST_SOLO_ACTIONS; left > 0; left--) {
    const { action } = machine;
    if (action.type === "end") return machine.instructions;
    if (action.type === "trap") throw new Trap(action.message);
    if (action.type !== "access") {
      machine.resume(action.type === "note" ? (action.tell() ?? 0) : 0, 0);
      continue;
    }
    memory.perform(action);
    onAccess?.(action);
    const sleeps = action.op === "wait" && memory.matches(action);
    if (sleeps && action.timeout === Infinity) break;
    if (action.op === "wait") machine.resume(sleeps ? 2 : 1, 0);
    else machine.resume(action.op === "notify" ? 0 : memory.low, memory.high);
  }
  throw new Violation(ENGINE_PROPERTIES.deadlock, "a thread on its own never finishes");
}

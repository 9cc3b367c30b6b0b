import { Thread as Field } from "../../assembly/layout.js";
import { requireInteger } from "../errors/arguments.js";
import { endedWaitError } from "../errors/catalogue.js";
import type { Thread } from "../thread/thread.js";

/** The workers of one `runAll` call. In `pool.run`, and outside a pool, it is the calling thread alone. */
export interface Team {
  /** This member's place, from 0. */
  readonly index: number;
  readonly size: number;
  /**
   * The first of the next `grain` indices below `count` that no member has had, or -1. After -1, this
   * member's next call begins its next loop. Every member runs the same loops, each to its -1.
   */
  next(count: number, grain?: number): number;
  /** Blocks until every member has called it, and returns true for one. Throws once a member has failed, was stopped or has returned. */
  sync(): boolean;
}

const MOST = 2 ** 31 - 1;

export function teamOf(thread: Thread): Team {
  function core(): Thread["core"] {
    if (thread.stopping.isLeftover?.()) throw endedWaitError();
    return thread.core;
  }
  return {
    get index() {
      return thread.get(Field.Team) && thread.get(Field.WorkerIndex);
    },
    get size() {
      return thread.get(Field.Team) ? thread.get(Field.PoolSize) : 1;
    },
    next: (count, grain = 1) =>
      core().teamNext(requireInteger("count", count, -MOST, MOST), requireInteger("grain", grain, 1, MOST)),
    sync: () => core().teamSync() !== 0,
  };
}

// What a pool and its workers say to each other. Other code posts on the same ports, as tasks and
// `node --watch` do, so these have names that it would not pick.

import type { PackedError } from "./errors.js";

export type ToWorker =
  | {
      type: "mcs:start";
      handle: unknown;
      index: number;
      size: number;
      module: string | undefined;
      reportsErrors: boolean;
    }
  | { type: "mcs:run"; id: number; name: string; args: unknown[] }
  /** A message from the worker could not be read. Was it the result of this task? */
  | { type: "mcs:query"; id: number }
  | { type: "mcs:close" };

export type FromWorker =
  | { type: "mcs:joined"; record: number; life: number; lifeName: string }
  | { type: "mcs:ready" }
  /** With `last`, the worker has let go of its locks and is exiting. */
  | { type: "mcs:returned"; value: unknown; last: boolean }
  | { type: "mcs:failed"; error: PackedError; last: boolean }
  /** The answer to a query, if that task is over. */
  | { type: "mcs:finished"; id: number }
  /** An error that belongs to no task. */
  | { type: "mcs:stray"; error: PackedError };

/** What `Thread.Closing` holds while a worker's waits are to end. */
export enum Ending {
  Pool = 1,
  Task = 2,
}

// What a pool and its workers say to each other. Other code may post on the same ports, as a page's tasks and
// `node --watch` do, so these have names that it would not pick.

import type { PackedError } from "./errors.js";

export interface Start {
  type: "mcs:start";
  handle: unknown;
  /** Tells this pool from others. */
  pool: number;
  index: number;
  size: number;
  module: string | undefined;
  reportsErrors: boolean;
}

export interface Run {
  type: "mcs:run";
  id: number;
  name: string;
  /** A `Parcel`'s value. */
  args: unknown;
  /** The address of the call's team, or 0. */
  team: number;
}

export type ToWorker =
  | Start
  | Run
  /** A message from the worker could not be read. Was it the result of this task? */
  | { type: "mcs:query"; id: number }
  /** `Thread.Closing` has been set. */
  | { type: "mcs:stop" }
  | { type: "mcs:close" };

export type FromWorker =
  | { type: "mcs:joined"; record: number; life: number; lifeName: string }
  | { type: "mcs:ready" }
  /** With `last`, the worker has let go of its locks and is exiting. */
  | { type: "mcs:returned"; value: unknown; last: boolean }
  | { type: "mcs:failed"; error: PackedError; last: boolean }
  /** The answer to a query, if that task is over. */
  | { type: "mcs:finished"; id: number }
  /** An error that is not known to belong to a task. */
  | { type: "mcs:stray"; error: PackedError };

/** On a worker's `globalThis`: the task module that it is loading. */
export const LOADING = Symbol.for("mcs-wasm.loading");

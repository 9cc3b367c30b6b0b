// The pool as its users see it.

import type { WorkerFactory, WorkerOptions } from "../platform/types.js";
import type { AnyRuntime } from "../thread/context.js";

export interface SpawnOptions {
  /** How many workers. Default: the number of cores. */
  threads?: number;
  /** The URL or path of a JS module. Its exported functions become tasks, called as `task(runtime, ...args)`. */
  module?: string | URL;
  /** As in `Runtime.create`. */
  createWorker?: WorkerFactory;
  /** For Node's workers. */
  workerOptions?: WorkerOptions;
  /** Gets the errors that belong to no task, such as a rejection that a finished one left behind. By default they are printed. */
  onError?(error: unknown): void;
}

export interface TaskOptions {
  /** Aborting it drops a queued task and stops a running one. The task rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Milliseconds from the task's start after which it is stopped, and rejects with `ERR_TIMEOUT`. */
  timeout?: number;
  /** The buffers and ports among the arguments that are moved instead of copied. */
  transfer?: readonly object[];
}

// biome-ignore lint/suspicious/noExplicitAny: without declared types, a task takes and returns anything
export type AnyTasks = Record<string, (...args: any[]) => any>;

type TaskName<Tasks> = {
  [Name in keyof Tasks]: Tasks[Name] extends AnyTasks[string] ? Name : never;
}[keyof Tasks] &
  string;
type Arguments<Task> = Task extends (...args: infer All) => unknown
  ? All extends [AnyRuntime, ...infer Rest]
    ? Rest
    : All
  : never;
type Result<Task> = Task extends (...args: never[]) => infer Value ? Awaited<Value> : never;

export interface Runner<Tasks> {
  /** Runs a task on the next free worker. */
  run<Name extends TaskName<Tasks>>(
    name: Name,
    ...args: Arguments<Tasks[Name]>
  ): Promise<Result<Tasks[Name]>>;
  /** Runs a task once on each worker. The results are in worker order. If one part fails, it stops the others, and rejects once none runs. */
  runAll<Name extends TaskName<Tasks>>(
    name: Name,
    ...args: Arguments<Tasks[Name]>
  ): Promise<Result<Tasks[Name]>[]>;
}

/** `Tasks` is the type of the task module, or of the workload's exports. */
export interface Pool<Tasks = AnyTasks> extends Runner<Tasks>, AsyncDisposable {
  readonly size: number;
  /** A view whose tasks have these options. The pool itself is unchanged. */
  with(options: TaskOptions): Runner<Tasks>;
  /**
   * Stops the workers. Queued tasks and tasks that wait for a lock reject with `ERR_CLOSED`. One that
   * is computing has `grace` milliseconds to finish, 1,000 by default, before it is terminated.
   */
  close(options?: { grace?: number }): Promise<void>;
}

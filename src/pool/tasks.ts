// A task from the moment it is asked for, and the queue that it waits in.

import { badArgument } from "../errors/arguments.js";
import { checkOptions } from "../thread/requests.js";
import { requireTransferList } from "./transfer.js";

export interface TaskOptions {
  /** Aborting it drops a queued task and stops a running one. The task rejects with the signal's reason. */
  signal?: AbortSignal;
  /** Milliseconds from the task's start after which it is stopped, and rejects with `ERR_TIMEOUT`. */
  timeout?: number;
  /** The buffers and ports among the arguments that are moved instead of copied. */
  transfer?: readonly object[];
}

export interface Task extends TaskOptions {
  name: string;
  args: unknown[];
  order: number;
  /** For the tasks of one `runAll`: how many have not failed. */
  group?: { survivors: number };
  next?: Task;
  /** It was aborted before it started, and is only waiting to be skipped. */
  isDropped?: boolean;
  /** Set while it runs. */
  stop?(reason: unknown): void;
  resolve(value: unknown): void;
  reject(reason: unknown): void;
}

export function checkTaskOptions(options: TaskOptions): TaskOptions {
  if (typeof options !== "object" || !options)
    throw badArgument("options", "{ signal, timeout, transfer }", options);
  const { transfer, ...rest } = options;
  return {
    ...checkOptions(rest, "signal, timeout or transfer"),
    transfer: transfer === undefined ? undefined : [...requireTransferList(transfer)],
  };
}

/** A linked list, since `Array.shift` takes linear time on a long queue. */
export class TaskQueue {
  first: Task | undefined;
  #last: Task | undefined;

  add(task: Task): void {
    if (this.first && this.#last) this.#last.next = task;
    else this.first = task;
    this.#last = task;
  }

  take(): Task | undefined {
    const task = this.first;
    this.first = task?.next;
    if (task) task.next = undefined;
    if (!this.first) this.#last = undefined;
    return task;
  }
}

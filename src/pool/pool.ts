// Hands tasks to workers in the order they were asked for, and replaces workers that die.

import { Limit } from "../../assembly/layout.js";
import { badArgument, requireInteger, requireMilliseconds } from "../errors/arguments.js";
import { closedError, hasCode, threadLimitError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import type { WorkerFactory } from "../platform/types.js";
import type { Primitive } from "../primitives/primitive.js";
import type { Handle, Runtime } from "../runtime.js";
import type { Context } from "../thread/context.js";
import { Member } from "./member.js";

export interface SpawnOptions {
  /** How many workers. Default: the number of cores. */
  threads?: number;
  /** The URL or path of a JS module. Its exported functions become tasks, called as `task(runtime, ...args)`. */
  module?: string | URL;
  /** As in `Runtime.create`. */
  createWorker?: WorkerFactory;
}

// biome-ignore lint/suspicious/noExplicitAny: without declared types, a task takes and returns anything
export type AnyTasks = Record<string, (...args: any[]) => any>;

type TaskName<Tasks> = {
  [Name in keyof Tasks]: Tasks[Name] extends AnyTasks[string] ? Name : never;
}[keyof Tasks] &
  string;
type Arguments<Task> = Task extends (...args: infer All) => unknown
  ? All extends [Runtime<infer _>, ...infer Rest]
    ? Rest
    : All
  : never;
type Result<Task> = Task extends (...args: never[]) => infer Value ? Awaited<Value> : never;

/** `Tasks` is the type of the task module, or of the workload's exports. */
export interface Pool<Tasks = AnyTasks> extends AsyncDisposable {
  readonly size: number;
  /** Runs a task on the next free worker. */
  run<Name extends TaskName<Tasks>>(
    name: Name,
    ...args: Arguments<Tasks[Name]>
  ): Promise<Result<Tasks[Name]>>;
  /** Runs a task once on each worker. The results are in worker order. */
  runAll<Name extends TaskName<Tasks>>(
    name: Name,
    ...args: Arguments<Tasks[Name]>
  ): Promise<Result<Tasks[Name]>[]>;
  /**
   * Stops the workers. Queued tasks and tasks that wait for a lock reject with `ERR_CLOSED`. One that
   * is computing has `grace` milliseconds to finish, 1,000 by default, before it is terminated.
   */
  close(options?: { grace?: number }): Promise<void>;
}

interface Task {
  name: string;
  args: unknown[];
  order: number;
  /** For the tasks of one `runAll`: how many have not failed. */
  group?: { survivors: number };
  next?: Task;
  resolve(value: unknown): void;
  reject(reason: unknown): void;
}

/** A linked list, since `Array.shift` takes linear time on a long queue. */
class TaskQueue {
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

interface Slot {
  index: number;
  queue: TaskQueue;
  member?: Member;
  running?: Task;
}

/** How long a `runAll` holds back an error that is only the echo of another task's failure. */
const ECHO_MS = 200;

export class WorkerPool {
  readonly size: number;
  /** @internal */
  readonly started: Promise<void>;
  readonly #context: Context;
  readonly #slots: Slot[];
  readonly #members = new Set<Member>();
  readonly #queue = new TaskQueue();
  readonly #hire: (index: number) => Member;
  readonly #siblings: Set<WorkerPool>;
  #order = 0;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(context: Context, handle: Handle, options: SpawnOptions, siblings: Set<WorkerPool>) {
    const size = requireInteger("threads", options.threads ?? platform.cores, 1, Infinity);
    // One more record goes to the worker that watches for deaths.
    if ([...context.thread.liveRecords()].length + size + 1 > Limit.Threads) throw threadLimitError();
    const module = options.module === undefined ? undefined : platform.moduleUrl(options.module);
    this.size = size;
    this.#context = context;
    this.#siblings = siblings.add(this);
    this.#slots = Array.from({ length: size }, (_, index) => ({ index, queue: new TaskQueue() }));
    this.#hire = (index) =>
      new Member(context, options.createWorker, { type: "start", handle, index, size, module });
    this.started = this.#start(options.createWorker);
  }

  async #start(factory: WorkerFactory | undefined): Promise<void> {
    try {
      await Promise.all([
        this.#context.deaths.watch(factory),
        ...this.#slots.map((slot) => this.#fill(slot)),
      ]);
    } catch (error) {
      await this.close({ grace: 200 });
      throw error;
    }
  }

  async #fill(slot: Slot): Promise<Member> {
    const member = this.#hire(slot.index);
    slot.member = member;
    this.#members.add(member);
    member.stopped.then(() => this.#members.delete(member));
    await member.ready;
    // A worker that has had a task is replaced as soon as it dies. One that dies untouched would only
    // die again, so it is left for the next task to replace.
    member.stopped.then(() => {
      if (slot.member === member && member.hasWorked && !this.#closed) this.#fill(slot).catch(() => {});
    });
    return member;
  }

  run(name: string, ...args: unknown[]): Promise<unknown> {
    const idle = this.#slots.filter((slot) => !slot.running);
    const slot = idle.find(isFree) ?? idle[0];
    const result = this.#submit(this.#queue, slot, name, args);
    if (slot) this.#work(slot);
    return result;
  }

  runAll(name: string, ...args: unknown[]): Promise<unknown[]> {
    const group = { survivors: this.size };
    const results = this.#slots.map((slot) => this.#submit(slot.queue, slot, name, args, group));
    for (const slot of this.#slots) if (!slot.running) this.#work(slot);
    return new Promise((resolve, reject) => {
      Promise.all(results).then(resolve, (first) => {
        if (!isEcho(first)) return reject(first);
        const timer = setTimeout(reject, ECHO_MS, first);
        const causes = results.map((result) =>
          result.catch((error) => isEcho(error) || Promise.reject(error)),
        );
        Promise.all(causes)
          .then(() => reject(first), reject)
          .finally(() => clearTimeout(timer));
      });
    });
  }

  #submit(
    queue: TaskQueue,
    slot: Slot | undefined,
    name: string,
    given: unknown[],
    group?: Task["group"],
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw closedError("pool");
      if (typeof name !== "string") throw badArgument("The task", "the name of an exported function", name);
      if (given.some((arg) => (arg as Primitive | undefined)?.context?.thread)) {
        throw badArgument("A lock", "passed as its address", given);
      }
      // A task that has to wait must not see what its caller does to the arguments meanwhile.
      const args = isFree(slot) ? given : structuredClone(given);
      queue.add({ name, args, order: this.#order++, group, resolve, reject });
    });
  }

  #next({ queue }: Slot): Task | undefined {
    const ownIsOlder = (queue.first?.order ?? Infinity) < (this.#queue.first?.order ?? Infinity);
    return (ownIsOlder ? queue : this.#queue).take();
  }

  async #work(slot: Slot): Promise<void> {
    for (slot.running = this.#next(slot); slot.running; slot.running = this.#next(slot)) {
      const { name, args, group, resolve, reject } = slot.running;
      try {
        const member = slot.member?.usable ? slot.member : await this.#fill(slot);
        // Awaiting only when needed posts the task before `run` returns, so its caller may then block.
        if (!member.isReady) await member.ready;
        if (this.#closed) throw closedError("pool");
        const result = member.run(name, args);
        if (group && group.survivors < this.size) member.setSurvivors(group.survivors);
        resolve(await result);
      } catch (error) {
        reject(error);
        if (group) this.#lose(group, slot);
      }
    }
  }

  #lose(group: { survivors: number }, failed: Slot): void {
    group.survivors--;
    for (const slot of this.#slots) {
      if (slot !== failed && slot.running?.group === group && slot.member?.isReady)
        slot.member.setSurvivors(group.survivors);
    }
  }

  async close({ grace = 1000 } = {}): Promise<void> {
    const patience = Math.min(requireMilliseconds("grace", grace), 2 ** 31 - 1);
    this.#closed ??= this.#shutDown(patience);
    return this.#closed;
  }

  async #shutDown(grace: number): Promise<void> {
    for (const queue of [this.#queue, ...this.#slots.map((slot) => slot.queue)]) {
      for (let task = queue.take(); task; task = queue.take()) task.reject(closedError("pool"));
    }
    await Promise.all([...this.#members].map((member) => member.close(grace)));
    this.#context.deaths.unwatch();
    this.#siblings.delete(this);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** Whether a task would be posted to it at once. */
function isFree(slot: Slot | undefined): boolean {
  return Boolean(!slot?.running && slot?.member?.usable && slot.member.isReady);
}

function isEcho(error: unknown): boolean {
  return hasCode(error, "ERR_OWNER_DIED") || hasCode(error, "ERR_BARRIER_BROKEN");
}

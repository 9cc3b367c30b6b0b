// Hands tasks to workers in the order they were asked for, and replaces workers that die.

import { Limit } from "../../assembly/layout.js";
import { badArgument, requireFunction, requireInteger, requireMilliseconds } from "../errors/arguments.js";
import { closedError, hasCode, McsError, quote, threadLimitError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { notBefore } from "../platform/timers.js";
import type { Cancel, WorkerOptions } from "../platform/types.js";
import type { Primitive } from "../primitives/primitive.js";
import type { Context } from "../thread/context.js";
import { Signals } from "../thread/signals.js";
import { Member } from "./member.js";
import { checkTaskOptions, type Task, type TaskOptions, TaskQueue } from "./tasks.js";
import type { SpawnOptions } from "./types.js";

interface Slot {
  index: number;
  queue: TaskQueue;
  member?: Member;
  running?: Task;
}

/** How long a `runAll` holds back an error that is only the echo of another task's failure. */
const ECHO_MS = 200;

/** On a worker's `globalThis`: the task module that it is loading. */
export const LOADING = Symbol.for("mcs-wasm.loading");

function checkWorkerOptions({ workerOptions, createWorker }: SpawnOptions): WorkerOptions | undefined {
  if (workerOptions === undefined) return undefined;
  const wanted = "{ execArgv, env, resourceLimits }";
  if (typeof workerOptions !== "object" || !workerOptions)
    throw badArgument("workerOptions", wanted, workerOptions);
  if (createWorker)
    throw badArgument("workerOptions", "left out with createWorker, which sets its own", workerOptions);
  const { execArgv, env, resourceLimits, ...others } = workerOptions;
  for (const name in others) throw badArgument("workerOptions", wanted, name);
  return { execArgv, env, resourceLimits };
}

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
  readonly #signals = new Signals<Task>((task, reason) => this.#abort(task, reason));
  #watch: (() => Promise<void>) | undefined;
  #order = 0;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(context: Context, handle: unknown, options: SpawnOptions, siblings: Set<WorkerPool>) {
    const size = requireInteger("threads", options.threads ?? platform.cores, 1, Infinity);
    // One more record goes to the worker that watches for deaths.
    if ([...context.thread.liveRecords()].length + size + 1 > Limit.Threads) throw threadLimitError();
    const module = options.module === undefined ? undefined : platform.moduleUrl(options.module);
    if (module && Reflect.get(globalThis, LOADING) === module)
      throw new McsError(
        "ERR_BAD_ARGUMENT",
        `The task module ${quote(module)} spawns a pool on itself as it loads, which would never end. Spawn only on the main thread.`,
      );
    const plan = { factory: options.createWorker, options: checkWorkerOptions(options) };
    const { onError = (error) => console.error("An error in a pool belongs to no task:", error) } = options;
    requireFunction("onError", onError);
    const reportsErrors = options.onError !== undefined;
    this.size = size;
    this.#context = context;
    this.#siblings = siblings.add(this);
    this.#slots = Array.from({ length: size }, (_, index) => ({ index, queue: new TaskQueue() }));
    this.#hire = (index) =>
      new Member(context, plan, { type: "mcs:start", handle, index, size, module, reportsErrors }, onError);
    this.#watch = () => context.deaths.watch(plan.factory);
    // Each worker runs the program's preloads. A pool that they make there starts its workers only if it is given a task.
    this.started = platform.isPreloading() ? Promise.resolve() : this.#start();
  }

  async #start(): Promise<void> {
    try {
      // Where the watchdog needs no help to start, it need not take a core from the workers.
      await Promise.all([
        platform.startsUnattended || this.#startWatching(),
        ...this.#slots.map((slot) => this.#fill(slot)),
      ]);
      this.#startWatching();
    } catch (error) {
      await this.close({ grace: 200 });
      throw error;
    }
  }

  #startWatching(): Promise<void> | undefined {
    const watch = this.#closed ? undefined : this.#watch;
    if (watch) this.#watch = undefined;
    return watch?.();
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
      if (slot.member === member && member.tasks > 0 && !this.#closed) this.#fill(slot).catch(() => {});
    });
    return member;
  }

  run(name: string, ...args: unknown[]): Promise<unknown> {
    return this.#run({}, name, args);
  }

  runAll(name: string, ...args: unknown[]): Promise<unknown[]> {
    return this.#runAll({}, name, args);
  }

  with(given: TaskOptions): Pick<WorkerPool, "run" | "runAll"> {
    const options = checkTaskOptions(given);
    return {
      run: (name, ...args) => this.#run(options, name, args),
      runAll: (name, ...args) => this.#runAll(options, name, args),
    };
  }

  #run(options: TaskOptions, name: string, args: unknown[]): Promise<unknown> {
    const slot = this.#slots.find(isFree) ?? this.#slots.find(({ running }) => !running);
    const result = this.#submit(this.#queue, slot, options, name, args);
    if (slot) this.#work(slot);
    return result;
  }

  #runAll(options: TaskOptions, name: string, args: unknown[]): Promise<unknown[]> {
    if (options.transfer?.length && this.size > 1)
      return Promise.reject(
        badArgument(
          "transfer",
          "left out of runAll, as a thing can move to only one worker",
          options.transfer,
        ),
      );
    const group = { survivors: this.size };
    const results = this.#slots.map((slot) => this.#submit(slot.queue, slot, options, name, args, group));
    for (const slot of this.#slots) if (!slot.running) this.#work(slot);
    return new Promise((resolve, reject) => {
      Promise.all(results).then(resolve, (first) => {
        if (!isEcho(first)) return reject(first);
        const cancel = platform.after(ECHO_MS, () => reject(first));
        const causes = results.map((result) =>
          result.catch((error) => isEcho(error) || Promise.reject(error)),
        );
        Promise.all(causes)
          .then(() => reject(first), reject)
          .finally(cancel);
      });
    });
  }

  #submit(
    queue: TaskQueue,
    slot: Slot | undefined,
    { signal, timeout, transfer }: TaskOptions,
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
      if (signal?.aborted) throw signal.reason;
      // A task that has to wait must not see what its caller does to the arguments meanwhile.
      const moving = { args: given, transfer };
      const task: Task = {
        ...(isFree(slot) ? moving : platform.clone(moving, transfer)),
        name,
        signal,
        timeout,
        order: this.#order++,
        group,
        resolve,
        reject,
      };
      if (signal) this.#signals.add(signal, task);
      queue.add(task);
    });
  }

  #abort(task: Task, reason: unknown): void {
    if (task.stop) {
      task.stop(reason);
      return;
    }
    Object.assign(task, { isDropped: true, args: [], transfer: undefined });
    this.#forget(task).reject(reason);
    if (task.group) this.#lose(task.group);
  }

  #forget(task: Task): Task {
    if (task.signal) this.#signals.remove(task.signal, task);
    return task;
  }

  #next({ queue }: Slot): Task | undefined {
    const ownIsOlder = (queue.first?.order ?? Infinity) < (this.#queue.first?.order ?? Infinity);
    return (ownIsOlder ? queue : this.#queue).take();
  }

  async #work(slot: Slot): Promise<void> {
    for (slot.running = this.#next(slot); slot.running; slot.running = this.#next(slot)) {
      const task = slot.running;
      const { name, group, timeout = Infinity } = task;
      let cancel: Cancel | undefined;
      try {
        if (task.isDropped) continue;
        const member = slot.member?.usable ? slot.member : await this.#fill(slot);
        // Awaiting only when needed posts the task before `run` returns, so its caller may then block.
        if (!member.isReady) await member.ready;
        if (task.isDropped) continue;
        if (this.#closed) throw closedError("pool");
        if (this.#watch) this.#startWatching();
        const result = member.run(name, task.args, task.transfer);
        const number = member.tasks;
        task.stop = (reason) => void (member.tasks === number && member.stopTask(reason));
        // A caller that was busy may have the result waiting already, and reads that first.
        if (timeout !== Infinity)
          cancel = notBefore(platform, timeout, () => platform.soon(() => task.stop?.(timeoutError(task))));
        if (group && group.survivors < this.size) member.setSurvivors(group.survivors);
        task.resolve(await result);
      } catch (error) {
        task.reject(error);
        if (group && !task.isDropped) this.#lose(group, slot);
      } finally {
        cancel?.();
        this.#forget(task);
      }
    }
  }

  #lose(group: { survivors: number }, failed?: Slot): void {
    group.survivors--;
    for (const slot of this.#slots) {
      if (slot !== failed && slot.running?.group === group && slot.running.stop)
        slot.member?.setSurvivors(group.survivors);
    }
  }

  async close({ grace = 1000 } = {}): Promise<void> {
    const patience = Math.min(requireMilliseconds("grace", grace), 2 ** 31 - 1);
    this.#closed ??= this.#shutDown(patience);
    return this.#closed;
  }

  async #shutDown(grace: number): Promise<void> {
    for (const queue of [this.#queue, ...this.#slots.map((slot) => slot.queue)]) {
      for (let task = queue.take(); task; task = queue.take()) this.#forget(task).reject(closedError("pool"));
    }
    await Promise.all([...this.#members].map((member) => member.close(grace)));
    if (!this.#watch) this.#context.deaths.unwatch();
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

function timeoutError({ name, timeout }: Task): McsError {
  return new McsError("ERR_TIMEOUT", `The task ${quote(name)} was stopped after ${timeout} ms.`);
}

function isEcho(error: unknown): boolean {
  return hasCode(error, "ERR_OWNER_DIED") || hasCode(error, "ERR_BARRIER_BROKEN");
}

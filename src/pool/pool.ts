// Hands tasks to workers in the order they were asked for, and replaces workers that die.

import { Limit } from "../../assembly/layout.js";
import {
  badArgument,
  requireFunction,
  requireInteger,
  requireMilliseconds,
  warnOfUnknown,
} from "../errors/arguments.js";
import { closedError, McsError, quote, threadLimitError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import type { Primitive } from "../primitives/primitive.js";
import type { Context } from "../thread/context.js";
import { Signals } from "../thread/signals.js";
import { newId } from "../thread/thread.js";
import { Call } from "./call.js";
import { Member } from "./member.js";
import { LOADING } from "./messages.js";
import { checkTaskOptions, checkWorkerOptions } from "./options.js";
import { Queue } from "./queue.js";
import { Teams } from "./teams.js";
import type { SpawnOptions, TaskOptions } from "./types.js";

interface Slot {
  index: number;
  /** The `runAll` calls that it has yet to take part in. */
  queue: Queue<Call>;
  member?: Member;
  running?: Call;
}

export class WorkerPool {
  readonly size: number;
  /** @internal */
  readonly started: Promise<void>;
  readonly #context: Context;
  readonly #slots: Slot[];
  readonly #members = new Set<Member>();
  readonly #queue = new Queue<Call>();
  readonly #teams: Teams;
  readonly #hire: (index: number) => Member;
  readonly #siblings: Set<WorkerPool>;
  readonly #signals = new Signals<Call>((call, reason) => call.cancel(reason));
  #watch: (() => Promise<void>) | undefined;
  #order = 0;
  #closed: Promise<void> | undefined;

  /** @internal */
  constructor(context: Context, handle: unknown, options: SpawnOptions, siblings: Set<WorkerPool>) {
    warnOfUnknown("spawn()", options, "threads, module, createWorker, workerOptions, onError");
    const size = requireInteger("threads", options.threads ?? platform.cores, 1, Infinity);
    // One more record goes to the worker that watches for deaths.
    if (context.thread.liveRecords().length + size + 1 > Limit.Threads) throw threadLimitError();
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
    this.#teams = new Teams(context.thread);
    this.#siblings = siblings.add(this);
    this.#slots = Array.from({ length: size }, (_, index) => ({ index, queue: new Queue() }));
    const start = { type: "mcs:start", handle, pool: newId(), size, module, reportsErrors } as const;
    this.#hire = (index) => new Member(context, plan, { ...start, index }, onError);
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
    return this.#call({}, name, args, false);
  }

  runAll(name: string, ...args: unknown[]): Promise<unknown[]> {
    return this.#call({}, name, args, true) as Promise<unknown[]>;
  }

  with(given: TaskOptions): Pick<WorkerPool, "run" | "runAll"> {
    const options = checkTaskOptions(given);
    return {
      run: (name, ...args) => this.#call(options, name, args, false),
      runAll: (name, ...args) => this.#call(options, name, args, true) as Promise<unknown[]>,
    };
  }

  #call(
    { signal, timeout = Infinity, transfer }: TaskOptions,
    name: string,
    value: unknown[],
    isForAll: boolean,
  ): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const size = isForAll ? this.size : 1;
      if (this.#closed) throw closedError("pool");
      if (typeof name !== "string") throw badArgument("The task", "the name of an exported function", name);
      if (value.some((arg) => (arg as Primitive | undefined)?.context?.thread))
        throw badArgument("A lock", "passed as its address", value);
      if (transfer?.length && size > 1)
        throw badArgument("transfer", "left out of runAll, as a thing can move to only one worker", transfer);
      if (signal?.aborted) throw signal.reason;
      const slots = isForAll
        ? this.#slots
        : [this.#slots.find(isFree) ?? this.#slots.find(({ running }) => !running)];
      const call: Call = new Call({
        number: this.#order++,
        isForAll,
        name,
        // A task that has to wait must not see what its caller does to the arguments meanwhile.
        args: slots.every(isFree) ? { value, transfer } : platform.setAside(value, transfer),
        size,
        timeout,
        cancelTeam: (team) => this.#teams.markCancelled(team),
        end: (failure, results) => {
          if (signal) this.#signals.remove(signal, call);
          if (call.team) this.#teams.giveBack(call.team);
          if (failure) reject(failure.reason);
          else resolve(isForAll ? results : results[0]);
        },
      });
      if (signal) this.#signals.add(signal, call);
      if (size === 1) this.#queue.add(call);
      for (const slot of slots) {
        if (size > 1) slot?.queue.add(call);
        if (slot && !slot.running) this.#work(slot);
      }
    });
  }

  #next({ queue }: Slot): Call | undefined {
    const ownIsOlder =
      (queue.first?.order.number ?? Infinity) < (this.#queue.first?.order.number ?? Infinity);
    return (ownIsOlder ? queue : this.#queue).take();
  }

  /** Starts the slot's next task. With a worker that is ready, that is posted before this returns, so its caller may then block. */
  async #work(slot: Slot): Promise<void> {
    for (slot.running = this.#next(slot); slot.running; slot.running = this.#next(slot)) {
      const call = slot.running;
      const { size } = call.order;
      try {
        if (call.failure) continue;
        const member = slot.member?.usable ? slot.member : await this.#fill(slot);
        if (!member.isReady) await member.ready;
        if (call.failure) continue;
        if (this.#closed) throw closedError("pool");
        if (size > 1) call.team ||= this.#teams.take(size);
        call.runOn(member, size > 1 ? slot.index : 0, () => this.#work(slot));
        if (this.#watch) this.#startWatching();
        return;
      } catch (error) {
        call.fail(error);
      }
    }
  }

  async close(options: { grace?: number } = {}): Promise<void> {
    const { grace = 1000 } = options;
    warnOfUnknown("close()", options, "grace");
    const patience = Math.min(requireMilliseconds("grace", grace), 2 ** 31 - 1);
    this.#closed ??= this.#shutDown(patience);
    return this.#closed;
  }

  async #shutDown(grace: number): Promise<void> {
    for (const { running } of this.#slots) if (running) running.isPoolClosing = true;
    // The members come first, so that their tasks have the grace even if a queued part fails their call.
    const stopped = [...this.#members].map((member) => member.close(grace));
    for (const queue of [this.#queue, ...this.#slots.map((slot) => slot.queue)])
      for (let call = queue.take(); call; call = queue.take()) call.fail(closedError("pool"));
    await Promise.all(stopped);
    this.#teams.close();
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

// A worker's side of a pool: it starts, runs one task at a time, and leaves.

import { Thread as Field } from "../../assembly/layout.js";
import { hasCode, McsError, messageOf, quote, unreadableError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import type { ParentLink } from "../platform/types.js";
import { contextOf } from "../thread/context.js";
import { lifeName } from "../thread/deaths.js";
import type { Thread } from "../thread/thread.js";
import type { Instance } from "../workload/instantiate.js";
import { packError } from "./errors.js";
import { Ending, type FromWorker, type ToWorker } from "./messages.js";
import { LOADING } from "./pool.js";
import { unwrapResult } from "./transfer.js";

/** A caller that sends its next task this soon is waited for awake, which saves both threads a wake-up. */
const LINGER_MS = 0.1;
/** After this many tasks in a row that way, the event loop gets its turn. */
const LONGEST_RUN = 32;

/** The number under which a task module loads. */
const NO_TASK = -1;

/** The runtime that a worker has joined. */
export interface Joined {
  runtime: { exports: Record<string, unknown>; close(): Promise<void> };
  instance: Instance | undefined;
}

/** What a worker needs of the library that it is part of. */
export interface Host {
  /** Its public exports. See `Platform.importModule`. */
  library: object;
  /** `onRecord` is called before the workload's top-level code runs. */
  join(handle: unknown, onRecord: (thread: Thread) => void): Promise<Joined>;
}

export function serve(parent: ParentLink<ToWorker, FromWorker>, { library, join }: Host): void {
  let thread: Thread | undefined;
  let runtime: Joined["runtime"] | undefined;
  let instance: Instance | undefined;
  let scripts: Record<string, unknown> = {};
  let reportsErrors = false;
  /** Settles when the current start or task has. */
  let busy: Promise<void> = Promise.resolve();
  /** The numbers of the running task, or 0, and of the last that ended, and when it did. */
  let running = 0;
  let finished = 0;
  let finishedAt = 0;
  let isHurried = false;
  let run = 0;

  async function start(message: ToWorker & { type: "mcs:start" }): Promise<void> {
    const { handle, index, size, module } = message;
    reportsErrors = message.reportsErrors;
    ({ runtime, instance } = await join(handle, (joiner) => {
      thread = joiner;
      const { record, life } = joiner;
      joiner.store(record + Field.WorkerIndex, index);
      joiner.store(record + Field.PoolSize, size);
      parent.post({ type: "mcs:joined", record, life, lifeName: lifeName(joiner, record, life) });
    }));
    Reflect.set(globalThis, LOADING, module);
    if (module) scripts = await parent.within(NO_TASK, () => platform.importModule(module, library));
    Reflect.set(globalThis, LOADING, undefined);
    parent.post({ type: "mcs:ready" });
  }

  function taskNamed(name: string, within: Joined["runtime"]): (args: unknown[]) => unknown {
    const { exports } = within;
    const script = scripts[name];
    if (typeof script === "function") return (args) => parent.within(running, () => script(within, ...args));
    if (Object.hasOwn(exports, name) && typeof exports[name] === "function")
      return (args) => (exports[name] as (...args: unknown[]) => unknown)(...args);
    const tasks = Object.entries({ ...exports, ...scripts }).filter(
      ([key, value]) => typeof value === "function" && !key.startsWith("__"),
    );
    const known =
      tasks.map(([key]) => key).join(", ") || "none. Pass wasm to Runtime.create(), or module to spawn()";
    throw new McsError("ERR_BAD_ARGUMENT", `There is no task ${quote(name)}. The tasks are: ${known}.`);
  }

  async function runTask({ id, name, args }: ToWorker & { type: "mcs:run" }): Promise<void> {
    if (!runtime || !thread) return;
    isHurried = platform.now() - finishedAt < LINGER_MS;
    running = id;
    thread.store(thread.record + Field.LastBarrier, 0);
    let hasStarted = false;
    try {
      const task = taskNamed(name, runtime);
      hasStarted = true;
      const [value, transfer] = unwrapResult(await task(args));
      // Wasm that stopped halfway may have left its globals in any state, and a task may have closed the runtime.
      const last = thread.ended || instance?.hasFailed === true || isStoppedWithLocks(thread);
      if (!last) instance?.afterTask();
      else thread.end(true, true);
      parent.post({ type: "mcs:returned", value, last }, transfer);
      if (last) parent.exit();
    } catch (error) {
      if (thread.ended || !canGoOn(thread, error, hasStarted)) throw error;
      parent.post({ type: "mcs:failed", error: packError(error), last: false });
    }
    finished = id;
    running = 0;
    finishedAt = platform.now();
    linger();
  }

  /** Its caller is told that it failed, so nobody will ask it to release them. */
  function isStoppedWithLocks({ core, record }: Thread): boolean {
    return thread?.load(record + Field.Closing) === Ending.Task && core.lockCount() > 0;
  }

  /** Whether this worker is still sound after a task's failure. If so, the barriers that the task leaves are broken. */
  function canGoOn({ core, record }: Thread, error: unknown, hasStarted: boolean): boolean {
    const ending = hasCode(error, "ERR_CLOSED") ? thread?.load(record + Field.Closing) : 0;
    // A wait that was ended on purpose is no fault of the Wasm that it unwinds.
    if (instance && ending === Ending.Task) instance.hasFailed = false;
    if (hasStarted && (instance?.hasFailed || error instanceof WebAssembly.RuntimeError || core.lockCount()))
      return false;
    const leavesParties =
      thread?.load(record + Field.LastBarrier) && (!hasCode(error, "ERR_CLOSED") || ending === Ending.Task);
    if (leavesParties) core.leaveBarriers(record, true);
    return true;
  }

  function linger(): void {
    if (!parent.poll || !isHurried || platform.cores < 2 || ++run % LONGEST_RUN === 0) return;
    try {
      let next = parent.poll();
      while (!next && platform.now() - finishedAt < LINGER_MS) next = parent.poll();
      if (next) Promise.resolve(next.message).then(receive);
    } catch {
      receive(null);
    }
  }

  /** Marks and frees this thread's locks before the caller hears of the failure. */
  function die(error: unknown): void {
    const isOrderly =
      hasCode(error, "ERR_CLOSED") && thread?.load(thread.record + Field.Closing) !== Ending.Task;
    thread?.end(!isOrderly, true);
    parent.post({ type: "mcs:failed", error: packError(error), last: true });
    parent.exit();
  }

  async function close(): Promise<void> {
    if (runtime) contextOf(runtime).requests.close();
    await busy;
    if (runtime) await runtime.close();
    else thread?.end(false);
    parent.exit();
  }

  function receive(message: ToWorker | null): void {
    if (message === null) {
      if (runtime && !running)
        parent.post({ type: "mcs:failed", error: packError(unreadableError("arguments")), last: false });
    } else if (message?.type === "mcs:start") busy = start(message).catch(die);
    else if (message?.type === "mcs:run") busy = runTask(message).catch(die);
    else if (message?.type === "mcs:query" && message.id === finished)
      parent.post({ type: "mcs:finished", id: finished });
    else if (message?.type === "mcs:close") close();
  }

  parent.listen(receive);
  parent.onUncaught((error, task) => {
    // Nothing may ever settle the task that it came from.
    if (running && task === running) return die(deathBy(error));
    if (reportsErrors) parent.post({ type: "mcs:stray", error: packError(error) });
    else console.error("An error in a pool's worker belongs to no task:", error);
    // With no task running, a lock that is held may be one whose section this has cut short.
    const isSuspect = runtime && !running && thread?.ended === false;
    if (isSuspect && (thread?.core.holdCount() || instance?.hasFailed)) die(deathBy(error));
  });
}

function deathBy(cause: unknown): McsError {
  return new McsError("ERR_WORKER_DIED", `A pool's worker died: ${messageOf(cause)}.`, { cause });
}

// A worker's side of a pool: it starts, runs one task at a time, and leaves.

import { Ending, Thread as Field } from "../../assembly/layout.js";
import { hasCode, McsError, messageOf, unreadableError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { every } from "../platform/timers.js";
import type { Cancel, ParentLink } from "../platform/types.js";
import { contextOf } from "../thread/context.js";
import { lifeName } from "../thread/deaths.js";
import type { Thread } from "../thread/thread.js";
import type { Instance } from "../workload/instantiate.js";
import { packError } from "./errors.js";
import { findTask } from "./find-task.js";
import { type FromWorker, LOADING, type Run, type Start, type ToWorker } from "./messages.js";
import { unwrapResult } from "./transfer.js";

/** How long a task may stay pending after an uncaught error that may have been its own. */
const DOUBT_MS = 5000;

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
  let scripts: Record<string, unknown> | undefined;
  let reportsErrors = false;
  let isLoading = true;
  /** Settles when the current start or task has. */
  let busy: Promise<void> = Promise.resolve();
  /** The numbers of the running task, or 0, and of the last that ended. */
  let running = 0;
  let finished = 0;
  let endDoubt: Cancel | undefined;
  let isSuspect = false;
  /** The tasks that have failed in a loop of their team. */
  const cutShort = new Set<number | undefined>();
  const within = parent.within ?? ((_task, run) => run());

  async function start(message: Start): Promise<void> {
    const { handle, pool, index, size, module } = message;
    reportsErrors = message.reportsErrors;
    ({ runtime, instance } = await join(handle, (joiner) => {
      thread = joiner;
      const { record, life } = joiner;
      joiner.set(Field.WorkerIndex, index);
      joiner.set(Field.PoolSize, size);
      joiner.set(Field.Pool, pool);
      parent.post({ type: "mcs:joined", record, life, lifeName: lifeName(joiner, record, life) });
    }));
    Reflect.set(globalThis, LOADING, module);
    if (module) scripts = await within(NO_TASK, () => platform.importModule(module, library));
    Reflect.set(globalThis, LOADING, undefined);
    isLoading = false;
    acquit();
    parent.post({ type: "mcs:ready" });
  }

  async function runTask({ id, name, args, team }: Run): Promise<void> {
    if (!runtime || !thread) return;
    running = id;
    thread.set(Field.LastBarrier, 0);
    thread.stopping.begin(id);
    thread.core.teamJoin(team);
    let hasStarted = false;
    let isAsync = false;
    try {
      const { call, isScript } = findTask(name, runtime, scripts);
      const list = (parent.unwrap?.(args) ?? args) as unknown[];
      hasStarted = true;
      const result = isScript ? within(id, () => call(list)) : call(list);
      isAsync = isScript;
      const [value, transfer] = unwrapResult(await result);
      // Wasm that stopped halfway may have left its globals in any state, and a task may have closed the runtime.
      const last = thread.ended || instance?.hasFailed === true || isStoppedWithLocks(thread);
      if (last) thread.end(true, true);
      else {
        instance?.afterTask();
        leaveTask(thread);
      }
      parent.post({ type: "mcs:returned", value, last }, transfer);
      if (last) parent.exit();
    } catch (error) {
      if (thread.ended || !canGoOn(thread, error, hasStarted)) throw error;
      // A loop that the task left running would draw the next team's indices.
      if (isAsync && thread.get(Field.LoopCount) && error !== thread.interruption) {
        if (!parent.caller) throw error;
        cutShort.add(id);
        thread.stopping.isLeftover = () => cutShort.has(parent.caller?.());
      }
      leaveTask(thread);
      parent.post({ type: "mcs:failed", error: packError(error), last: false });
    }
    finished = id;
    parent.linger?.(receive);
  }

  function acquit(): void {
    endDoubt?.();
    endDoubt = undefined;
    isSuspect = false;
  }

  function leaveTask({ core, record, stopping }: Thread): void {
    core.teamLeave(record);
    core.teamJoin(0);
    stopping.begin(0);
    acquit();
    running = 0;
  }

  /** Its caller is told that it failed, so nobody will ask it to release them. */
  const isStoppedWithLocks = ({ core, ending }: Thread): boolean =>
    ending >= Ending.Task && core.lockCount() > 0;

  /** Whether its pool's closing has ended a task's wait. That breaks no barrier. */
  const isOrderly = (error: unknown): boolean =>
    hasCode(error, "ERR_CLOSED") && !(thread && thread.ending >= Ending.Task);

  /** Whether this worker is still sound after a task's failure. If so, the barriers that the task leaves are broken. */
  function canGoOn(own: Thread, error: unknown, hasStarted: boolean): boolean {
    const { core, record } = own;
    if (hasStarted && (instance?.hasFailed || error instanceof WebAssembly.RuntimeError || core.lockCount()))
      return false;
    if (own.get(Field.LastBarrier) && !isOrderly(error)) core.leaveBarriers(record, true);
    return true;
  }

  /** Marks and frees this thread's locks before the caller hears of the failure. */
  function die(error: unknown): void {
    thread?.end(!isOrderly(error), true);
    parent.post({ type: "mcs:failed", error: packError(error), last: true });
    parent.exit();
  }

  async function close(): Promise<void> {
    if (runtime) contextOf(runtime).requests.close();
    thread?.stopping.notice();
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
    else if (message?.type === "mcs:stop") thread?.stopping.notice();
    else if (message?.type === "mcs:close") close();
  }

  parent.listen(receive);
  parent.onUncaught((cause, task, isRejection) => {
    const perish = (): void =>
      die(new McsError("ERR_WORKER_DIED", `A pool's worker died: ${messageOf(cause)}.`, { cause }));
    // Nothing may ever settle the task that it came from.
    if (running && task === running) return perish();
    if (reportsErrors) parent.post({ type: "mcs:stray", error: packError(cause) });
    else console.error("An error in a pool's worker belongs to no task:", cause);
    if (thread?.ended !== false) return;
    const { core } = thread;
    // A page cannot say whose it is, and a task's callback may be called by what an earlier task set up. So the
    // task has a while to end, and longer if a primitive is what keeps it. Another task's promise is its own
    // affair, unless a lock stays held.
    isSuspect ||= isLoading || (running !== 0 && !(isRejection && task !== undefined));
    const judge = (): void => {
      const isKeptWaiting = runtime && contextOf(runtime).requests.arePending;
      if (!isKeptWaiting && (isSuspect || core.holdCount())) perish();
    };
    if (running || isLoading) endDoubt ??= every(platform, DOUBT_MS, judge);
    // With no task running, a lock that is held may be one whose section this has cut short.
    else if (core.holdCount() || instance?.hasFailed) perish();
  });
}

// One worker of a pool, from its start to its end. It runs one task at a time.

import { Ending, Thread as Field, Node, Role } from "../../assembly/layout.js";
import {
  closedTaskError,
  endedWaitError,
  hasCode,
  McsError,
  messageOf,
  unreadableError,
} from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { every } from "../platform/timers.js";
import type { Cancel, Parcel, WorkerLink, WorkerPlan } from "../platform/types.js";
import type { Context } from "../thread/context.js";
import { reach } from "../thread/memory.js";
import { unpackError } from "./errors.js";
import type { FromWorker, ToWorker } from "./messages.js";

const WAKE_MS = 10;
/** How long a task that is being stopped has to end by itself: if it is likely to, and if it only computes. */
const GRACE_MS = 1000;
const SHORT_GRACE_MS = 50;
/** WebKit, Deno and Bun can let a terminated worker run on for good. Nothing waits for that. */
const TERMINATE_PATIENCE_MS = 3000;

interface Pending {
  resolve(value: unknown): void;
  reject(reason: unknown): void;
}

export class Member {
  readonly ready: Promise<unknown>;
  readonly stopped: Promise<void>;
  /** False once it is on its way out. */
  usable = true;
  isReady = false;
  /** How many tasks it has been given, which is the number of the latest. */
  tasks = 0;
  readonly #context: Context;
  readonly #link: WorkerLink<ToWorker>;
  readonly #onError: (error: unknown) => void;
  #identity: { record: number; life: number } | undefined;
  #pending: Pending | undefined;
  #isClosing = false;
  #stopWaking: Cancel | undefined;
  /** Calls off the end that is in store for the running task. */
  #reprieve: Cancel | undefined;
  #markStopped: () => void = () => {};

  constructor(context: Context, plan: WorkerPlan, start: ToWorker, onError: (error: unknown) => void) {
    this.#context = context;
    this.#onError = onError;
    this.stopped = new Promise((resolve) => {
      this.#markStopped = resolve;
    });
    this.#link = platform.startWorker<ToWorker, FromWorker>(plan, {
      message: (message) => this.#receive(message),
      exit: (cause) => this.#exited(cause),
    });
    this.ready = this.#send(start);
  }

  run(name: string, { value, transfer }: Parcel, team: number): Promise<unknown> {
    return this.#send({ type: "mcs:run", id: ++this.tasks, name, args: value, team }, transfer);
  }

  /**
   * Ends the running task's waits and fires its signal, and terminates the worker unless the task then ends.
   * Unless it `isLikelyToEnd` or listens, it has only a moment.
   */
  stopTask(ending: Ending, isLikelyToEnd: boolean): void {
    if (!this.#pending || this.#reprieve || this.#isClosing) return;
    this.#endWaits(ending);
    this.#link.post({ type: "mcs:stop" });
    const pending = this.#pending;
    // A caller that was busy may have the task's answer waiting already, and reads that first.
    const terminate = (): void => platform.soon(() => this.#pending === pending && this.#terminate());
    this.#reprieve = platform.after(SHORT_GRACE_MS, () => {
      if (isLikelyToEnd || this.#isListening())
        this.#reprieve = platform.after(GRACE_MS - SHORT_GRACE_MS, terminate);
      else terminate();
    });
  }

  /** Ends the worker's waits at once, and terminates it if it is still computing after `grace` milliseconds. */
  async close(grace: number): Promise<void> {
    this.usable = false;
    this.#isClosing = true;
    this.#link.keepAlive(true);
    this.#endWaits(Ending.Pool);
    this.#link.post({ type: "mcs:close" });
    const cancel = platform.after(grace, () => this.#terminate());
    await this.stopped;
    cancel();
    this.#settle()?.reject(closedTaskError());
  }

  async #terminate(): Promise<void> {
    this.usable = false;
    this.#link.terminate();
    platform.after(TERMINATE_PATIENCE_MS, () => this.#reportRunaway(), true);
    const cancel = platform.after(TERMINATE_PATIENCE_MS, this.#markStopped);
    await this.stopped;
    cancel();
    if (this.#reprieve) this.#settle()?.reject(endedWaitError());
  }

  #reportRunaway(): void {
    const { thread } = this.#context;
    const identity = this.#identity;
    if (!identity || thread.ended || thread.load(identity.record + Field.Life) !== identity.life) return;
    const message = "A terminated worker is not known to have stopped, so any locks that it holds stay held.";
    this.#onError(new McsError("ERR_WORKER_DIED", message));
  }

  isWaiting(): boolean {
    const { thread } = this.#context;
    const nodes = this.#identity && !thread.ended ? [...thread.activeNodes(this.#identity.record)] : [];
    return nodes.some((node) => !(thread.load(node + Node.Role) & Role.Held));
  }

  #isListening(): boolean {
    return this.#context.thread.load((this.#identity?.record ?? 0) + Field.Signalled) === this.tasks;
  }

  #send(message: ToWorker, transfer?: readonly object[]): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#link.post(message, transfer);
      this.#pending = { resolve, reject };
      this.#link.keepAlive(true);
    });
  }

  /** Stores to the worker's record, unless that has passed to another thread. */
  #setClosing(value: number): number | undefined {
    const { thread } = this.#context;
    if (!this.#identity || thread.ended) return undefined;
    const { record, life } = this.#identity;
    if (thread.load(record + Field.Life) !== life) return undefined;
    // The value carries no identity, but `join` clears it, and a late store finds `Life` changed.
    thread.store(record + Field.Closing, value);
    if (thread.load(record + Field.Life) !== life) thread.store(record + Field.Closing, 0);
    return record;
  }

  #endWaits(ending: Ending): void {
    const record = this.#pending && this.#setClosing(ending);
    if (!record) return;
    const { thread } = this.#context;
    const wake = (): void => void (thread.ended || thread.core.wakeThread(record));
    wake();
    this.#stopWaking ??= every(platform, WAKE_MS, wake);
  }

  /** Whatever was meant for the task is taken back here, before the next one can be sent. */
  #settle(): Pending | undefined {
    const pending = this.#pending;
    if (this.#reprieve && this.usable) this.#setClosing(0);
    this.#stopWaking?.();
    this.#reprieve?.();
    this.#pending = this.#stopWaking = this.#reprieve = undefined;
    if (this.usable) this.#link.keepAlive(false);
    const { thread } = this.#context;
    if (!thread.ended && thread.shared.growablePages) reach(thread.shared, 0);
    return pending;
  }

  #receive(message: FromWorker | null): void {
    if (message === null) {
      this.#link.post({ type: "mcs:query", id: this.tasks });
      return;
    }
    if ((message as { last?: boolean } | undefined)?.last && /^mcs:/.test(message.type)) this.usable = false;
    switch (message?.type) {
      case "mcs:joined":
        this.#identity = message;
        this.#link.follow?.(message.lifeName);
        break;
      case "mcs:ready":
        this.isReady = true;
        this.#settle()?.resolve(undefined);
        break;
      case "mcs:returned":
        this.#settle()?.resolve(message.value);
        break;
      case "mcs:failed":
        this.#settle()?.reject(unpackError(message.error));
        // A worker that failed before it joined holds nothing, and browsers have no word of its exit.
        if (!this.#identity) this.#markStopped();
        break;
      case "mcs:finished":
        if (message.id === this.tasks) this.#settle()?.reject(unreadableError("result"));
        break;
      case "mcs:stray":
        this.#onError(unpackError(message.error));
    }
  }

  #exited(cause: unknown): void {
    const expected = !this.usable;
    this.usable = false;
    this.#context.deaths.exited(this.#link.hostId, this.#identity);
    if (!expected) {
      const error = hasCode(cause, "ERR_OUT_OF_MEMORY")
        ? cause
        : new McsError("ERR_WORKER_DIED", `A pool's worker died: ${messageOf(cause)}.`, { cause });
      const pending = this.#settle();
      if (pending) pending.reject(error);
      else if (this.isReady) this.#onError(error);
    }
    this.#markStopped();
  }
}

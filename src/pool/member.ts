// One worker of a pool, from its start to its certain end. It runs one task at a time.

import { Thread as Field } from "../../assembly/layout.js";
import { McsError, messageOf } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import type { WorkerFactory, WorkerLink } from "../platform/types.js";
import type { Context } from "../thread/context.js";
import { reach } from "../thread/memory.js";
import { type FromWorker, type ToWorker, unpackError } from "./messages.js";

const WAKE_MS = 10;
/** WebKit can let a terminated worker run on for good. Closing does not wait for that. */
const TERMINATE_PATIENCE_MS = 3000;

export class Member {
  readonly ready: Promise<unknown>;
  readonly stopped: Promise<void>;
  /** False once it is on its way out. */
  usable = true;
  isReady = false;
  hasWorked = false;
  readonly #context: Context;
  readonly #link: WorkerLink;
  #identity: { record: number; life: number } | undefined;
  #pending: { resolve(value: unknown): void; reject(reason: unknown): void } | undefined;
  #waking: ReturnType<typeof setInterval> | undefined;
  #markStopped: () => void = () => {};

  constructor(context: Context, factory: WorkerFactory | undefined, start: ToWorker) {
    this.#context = context;
    this.stopped = new Promise((resolve) => {
      this.#markStopped = resolve;
    });
    this.#link = platform.startWorker(factory, {
      message: (message) => this.#receive(message ?? {}),
      exit: (cause) => this.#exited(cause),
    });
    this.ready = this.#send(start);
  }

  run(name: string, args: unknown[]): Promise<unknown> {
    this.hasWorked = true;
    return this.#send({ type: "run", name, args });
  }

  /** Tells the running task how many of its `runAll` are left, so that it does not wait at a barrier for more. */
  setSurvivors(count: number): void {
    this.#signal(Field.Survivors, count);
  }

  /** Ends the worker's waits at once, and terminates it if it is still computing after `grace` milliseconds. */
  close(grace: number): Promise<void> {
    this.usable = false;
    this.#link.keepAlive(true);
    this.#link.post({ type: "close" });
    this.#signal(Field.Closing, 1);
    let timer = setTimeout(() => {
      this.#link.terminate();
      timer = setTimeout(this.#markStopped, TERMINATE_PATIENCE_MS);
    }, grace);
    return this.stopped.then(() => {
      clearTimeout(timer);
      this.#settle()?.reject(new McsError("ERR_CLOSED", "The pool was closed while this task was running."));
    });
  }

  #send(message: ToWorker): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.#link.post(message);
      this.#pending = { resolve, reject };
      this.#link.keepAlive(true);
    });
  }

  /** Stores to the worker's record, unless that has passed to another thread. */
  #store(field: Field, value: number): number | undefined {
    const { thread } = this.#context;
    if (!this.#identity || thread.ended) return undefined;
    const { record, life } = this.#identity;
    if (thread.load(record + Field.Life) !== life) return undefined;
    // The value carries no identity, but `join` clears it, and a late store finds `Life` changed.
    thread.store(record + field, value);
    if (thread.load(record + Field.Life) !== life) thread.store(record + field, 0);
    return record;
  }

  #signal(field: Field, value: number): void {
    const record = this.#pending && this.#store(field, value);
    if (!record) return;
    const { thread } = this.#context;
    const wakeThread = (): void => void (thread.ended || thread.core.wakeThread(record));
    wakeThread();
    this.#waking ??= setInterval(wakeThread, WAKE_MS);
  }

  #settle(): { resolve(value: unknown): void; reject(reason: unknown): void } | undefined {
    const pending = this.#pending;
    this.#pending = undefined;
    if (this.#waking) this.#store(Field.Survivors, 0);
    clearInterval(this.#waking);
    this.#waking = undefined;
    if (this.usable) this.#link.keepAlive(false);
    const { shared } = this.#context.thread;
    if (shared.growablePages) reach(shared, 0);
    return pending;
  }

  #receive(message: FromWorker): void {
    if (message.type === "mcs:joined") {
      this.#identity = message;
    } else if (message.type === "mcs:failed") {
      if (message.fatal) this.usable = false;
      this.#settle()?.reject(unpackError(message.error));
      // A worker that failed before it joined holds nothing, and browsers have no word of its exit.
      if (!this.#identity) this.#markStopped();
    } else if (message.type === "mcs:ready" || message.type === "mcs:returned") {
      this.isReady = true;
      this.#settle()?.resolve(message.type === "mcs:returned" ? message.value : undefined);
    }
  }

  #exited(cause: unknown): void {
    const { deaths } = this.#context;
    const expected = !this.usable;
    this.usable = false;
    if (this.#identity) deaths.bury(this.#identity.record, this.#identity.life);
    deaths.buryHost(this.#link.hostId);
    if (!expected)
      this.#settle()?.reject(
        new McsError("ERR_WORKER_DIED", `A pool's worker died: ${messageOf(cause)}.`, { cause }),
      );
    this.#markStopped();
  }
}

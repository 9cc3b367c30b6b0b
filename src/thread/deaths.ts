// Learning that a thread has stopped, and having the core clear up after it.

import { Thread as Field, Life } from "../../assembly/layout.js";
import { platform } from "../platform/current.js";
import type { WorkerFactory, WorkerLink } from "../platform/types.js";
import type { Thread } from "./thread.js";

const PATROL_MS = 20;

/** A name for one thread's whole life, by which the platform can tell others of its end. */
export function lifeName(thread: Thread, record: number, life: number): string {
  return `mcs-wasm/${thread.shared.id}/${record}/${life}`;
}

export class Deaths {
  readonly #thread: Thread;
  #retry: ReturnType<typeof setTimeout> | undefined;
  #watchers = 0;
  #stopWatching: (() => void) | undefined;
  #watching: Promise<void> = Promise.resolve();

  constructor(thread: Thread) {
    this.#thread = thread;
  }

  /** The thread with this record and life has certainly stopped. */
  bury(record: number, life: number): void {
    if (this.#thread.ended) return;
    this.#thread.core.declareDead(record, life);
    this.#reap(1);
  }

  /** Every record of the platform's thread with this id is dead. */
  buryHost(hostId: number): void {
    const thread = this.#thread;
    for (const [record, life] of thread.ended ? [] : this.#lives())
      if (thread.load(record + Field.HostId) === hostId) this.bury(record, life);
  }

  /** Each live record with its `Life` word. Read that first: what is read after it cannot be an earlier thread's. */
  *#lives(): Generator<[number, number]> {
    for (const record of this.#thread.liveRecords()) {
      const life = this.#thread.load(record + Field.Life);
      if ((life & Life.Mask) === Life.Live) yield [record, life];
    }
  }

  /** Reaping never blocks, so it may have to be finished later: when a cut queue has drained, say. */
  #reap(delay: number): void {
    clearTimeout(this.#retry);
    if (this.#thread.ended || this.#thread.core.reap()) return;
    this.#retry = setTimeout(() => this.#reap(Math.min(delay * 2, PATROL_MS)), delay);
    platform.unref(this.#retry);
  }

  /** Asks the platform about every attached thread, now and at intervals. Returns a function that stops it. */
  patrol(): () => void {
    const thread = this.#thread;
    const round = (): void => {
      if (thread.ended) return;
      for (const [record, life] of this.#lives()) {
        const probeId = thread.load(record + Field.ProbeId);
        if (!probeId || record === thread.record) continue;
        platform.probe(probeId, lifeName(thread, record, life), () => this.bury(record, life));
      }
      this.#reap(1);
    };
    round();
    const timer = setInterval(round, PATROL_MS);
    platform.unref(timer);
    return () => clearInterval(timer);
  }

  /**
   * Keeps a patrol going until `unwatch` has been called as often. A thread that can block would be
   * deaf to the news just when it needs it, so it gives the job to a worker.
   */
  watch(factory?: WorkerFactory): Promise<void> {
    if (this.#watchers++ > 0) return this.#watching;
    if (!this.#thread.mayBlock || !platform.canProbe) {
      this.#stopWatching = this.patrol();
      return this.#watching;
    }
    this.#watching = new Promise((resolve) => {
      let watchdog: WorkerLink | undefined;
      const standIn = (): void => {
        if (watchdog) this.#stopWatching = this.patrol();
        watchdog = undefined;
        resolve();
      };
      const link = platform.startWorker(factory, {
        message: (message) => {
          link.keepAlive(false);
          if (message.type === "mcs:ready") resolve();
          else standIn();
        },
        exit: () => {
          this.buryHost(link.hostId);
          standIn();
        },
      });
      watchdog = link;
      link.post({ type: "patrol", shared: this.#thread.shared });
      this.#stopWatching = () => {
        watchdog = undefined;
        link.post({ type: "close" });
      };
    });
    return this.#watching;
  }

  unwatch(all = false): void {
    if (this.#watchers === 0) return;
    this.#watchers = all ? 0 : this.#watchers - 1;
    if (this.#watchers === 0) this.#stopWatching?.();
  }
}

// Learning that a thread has stopped, and having the core clear up after it.

import { Thread as Field, Life } from "../../assembly/layout.js";
import { platform } from "../platform/current.js";
import { every } from "../platform/timers.js";
import type { Cancel, WorkerFactory, WorkerLink } from "../platform/types.js";
import type { Shared, Thread } from "./thread.js";

const PATROL_MS = 20;

/** What a thread and its watchdog say to each other. watchdog.ts has the watchdog's side. */
export type ToWatchdog = { type: "mcs:patrol"; shared: Shared } | { type: "mcs:dismiss" };
export type FromWatchdog = "mcs:patrolling" | "mcs:unable";

/** A name for one thread's whole life, by which the platform can tell others of its end. */
export function lifeName(thread: Thread, record: number, life: number): string {
  return `mcs-wasm/${thread.shared.id}/${record}/${life}`;
}

/** Lets other threads learn when this one has stopped. Returns a function that takes that back. */
export async function announce(thread: Thread): Promise<() => void> {
  const { record, life } = thread;
  const { probeId, withdraw } = await platform.announce(lifeName(thread, record, life), (abrupt) =>
    thread.end(abrupt),
  );
  thread.store(record + Field.ProbeId, probeId);
  return withdraw;
}

export class Deaths {
  readonly #thread: Thread;
  #retry: Cancel | undefined;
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

  /** The platform says that its thread with this id has exited. `identity` is one of that thread's records, if any is known. */
  exited(hostId: number, identity?: { record: number; life: number }): void {
    const thread = this.#thread;
    const livesOf = (): [number, number][] =>
      thread.ended
        ? []
        : [...this.#lives()].filter(([record]) => thread.load(record + Field.HostId) === hostId);
    if (platform.isExitCertain) {
      if (identity) this.bury(identity.record, identity.life);
      for (const [record, life] of livesOf()) this.bury(record, life);
    }
    // Without that certainty only a probe can tell, and the workers that it had started end a moment after it.
    if (!platform.canProbe || thread.ended) return;
    const stop = this.patrol();
    const cancel = every(
      platform,
      PATROL_MS * 5,
      () => {
        if (livesOf().length > 0) return;
        stop();
        cancel();
      },
      true,
    );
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
    this.#retry?.();
    if (this.#thread.ended || this.#thread.core.reap()) return;
    this.#retry = platform.after(delay, () => this.#reap(Math.min(delay * 2, PATROL_MS)), true);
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
    return every(platform, PATROL_MS, round, true);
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
    this.#thread.reserveRecord();
    this.#watching = new Promise<void>((resolve) => {
      let watchdog: WorkerLink<ToWatchdog> | undefined;
      const standIn = (): void => {
        if (watchdog) this.#stopWatching = this.patrol();
        watchdog = undefined;
        resolve();
      };
      const link = platform.startWorker<ToWatchdog, FromWatchdog>(
        { factory, isBare: true },
        {
          message: (message) => {
            if (message !== "mcs:patrolling" && message !== "mcs:unable") return;
            link.keepAlive(false);
            if (message === "mcs:patrolling") resolve();
            else standIn();
          },
          exit: () => {
            this.exited(link.hostId);
            standIn();
          },
        },
      );
      watchdog = link;
      link.post({ type: "mcs:patrol", shared: this.#thread.shared });
      this.#stopWatching = () => {
        watchdog = undefined;
        link.post({ type: "mcs:dismiss" });
      };
    }).catch(() => {
      // The engine refused the thread, or `createWorker` threw.
      if (this.#watchers > 0) this.#stopWatching = this.patrol();
    });
    return this.#watching;
  }

  unwatch(all = false): void {
    if (this.#watchers === 0) return;
    this.#watchers = all ? 0 : this.#watchers - 1;
    if (this.#watchers === 0) this.#stopWatching?.();
  }
}

// The ways to take a turn with a lock, as scripts. They work for every kind of lock.

import { Kind, Node, Role, Status } from "../../../../assembly/layout.js";
import { call, load, note, type Phase, pause, type Script, store, Thrown, wait } from "../engine/actions.js";
import type { Observer } from "../properties/observer.js";
import type { Rig } from "./rig.js";

/** Any timeout does, since the search lets a timed wait end at any moment. */
export const TIMEOUT = 1000;

/** How the names of a kind's C functions begin. */
export const EXPORTS: Partial<Record<Kind, string>> = {
  [Kind.Mcs]: "mcs_fifo",
  [Kind.Mutex]: "mcs_mutex",
  [Kind.Read]: "mcs_rwlock_read",
  [Kind.Write]: "mcs_rwlock_write",
  [Kind.Semaphore]: "mcs_semaphore",
};

/** How a thread asks. `abort` is an async request that is cancelled at some point before it is polled again. */
export type Way = "block" | "try" | "timed" | "async" | "abort";

export function times<T>(count: number, make: (index: number) => T): T[] {
  return Array.from({ length: count }, (_, index) => make(index));
}

/** Awaits an async request as the host does, and returns its `Status`. */
export function* settle(node: number): Script<number> {
  while (true) {
    yield wait(yield load(node + Node.Watch), yield load(node + Node.Expect));
    const status = yield call("poll", node);
    if (status !== Status.Pending) return status;
  }
}

/** Asks for any primitive through the steps that JS uses, and returns the `Status`. */
export function* ask(address: number, role: number, way: Way): Script<number> {
  if (way === "try") return (yield call("attempt", address, role)) ? Status.Done : Status.Refused;
  if (way === "block" || way === "timed")
    return yield call("acquire", address, role, way === "timed" ? TIMEOUT : Infinity);
  const node = yield call("request", address, role, 0);
  if (node < Node.Bytes) return node;
  return way === "abort" ? yield call("cancel", node) : yield* settle(node);
}

/** One lock, the data that it guards, and the properties that watch it. */
export class Guarded {
  readonly address: number;
  readonly observers: Observer[] = [];
  readonly #rig: Rig;
  readonly #kind: Kind;
  readonly #data: number;

  constructor(rig: Rig, name: string, kind: Kind) {
    this.address = rig.queue(name);
    this.#rig = rig;
    this.#kind = kind;
    this.#data = rig.place(`${name} data`);
  }

  observe<O extends Observer>(observer: O): O {
    this.observers.push(this.#rig.watch(observer));
    return observer;
  }

  *tell(message: (observer: Observer) => void): Script {
    yield note(() => this.observers.forEach(message));
  }

  /** Touches the data plainly, so that a missing order is a race too, and lets others run meanwhile. */
  *enter(thread: number, shared = false, runner = thread): Script {
    yield* this.tell((observer) => observer.entered?.(thread, shared, runner));
    yield shared ? load(this.#data) : store(this.#data, 0);
  }

  *exit(thread: number, shared = false, runner = thread): Script {
    yield pause();
    yield* this.tell((observer) => observer.leaving?.(thread, shared, runner));
  }

  /** Returns whether the thread is now in its section. */
  *acquire(thread: number, way: Way = "block", kind = this.#kind): Script<boolean> {
    yield* this.tell((observer) => observer.asking?.(thread));
    let status: number = Status.Done;
    try {
      if (way === "block") yield call(`${EXPORTS[kind]}_lock`, this.address);
      else status = yield* ask(this.address, kind, way);
    } catch (error) {
      if (!(error instanceof Thrown && error.code === Status.OwnerDied)) throw error;
      status = error.code;
    }
    if (status === Status.Done) {
      yield* this.enter(thread, kind === Kind.Read);
      return true;
    }
    yield note(() => void this.#rig.reached.add(status === Status.OwnerDied ? "a marked lock" : "giving up"));
    yield* this.tell((observer) => observer.refused?.(thread, status === Status.OwnerDied));
    return false;
  }

  *release(thread: number, kind = this.#kind): Script {
    yield* this.exit(thread, kind === Kind.Read);
    yield call(`${EXPORTS[kind]}_unlock`, this.address);
    yield* this.tell((observer) => observer.left?.(thread));
  }

  /** A phase that acquires and, if that succeeds, releases. */
  turn(thread: number, way: Way = "block", kind = this.#kind): Phase {
    return () => this.#turn(thread, way, kind);
  }

  *#turn(thread: number, way: Way, kind: Kind): Script {
    if (yield* this.acquire(thread, way, kind)) yield* this.release(thread, kind);
  }

  /** A phase that does what `recover` does. */
  recovery(thread: number): Phase {
    return () => this.#recover(thread);
  }

  *#recover(thread: number): Script {
    yield* this.tell((observer) => observer.asking?.(thread));
    yield* ask(this.address, this.#kind | Role.Recovering, "block");
    if (yield call("isMarked", this.address, this.#kind)) {
      yield* this.tell((observer) => observer.repaired?.(thread));
      yield call("unmark", this.address, this.#kind);
    }
    yield* this.enter(thread);
    yield* this.release(thread);
  }
}

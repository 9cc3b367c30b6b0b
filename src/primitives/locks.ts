import { Kind, Node, Size } from "../../assembly/layout.js";
import { badArgument, requireFunction } from "../errors/arguments.js";
import type { AnyRuntime } from "../thread/context.js";
import type { WaitOptions } from "../thread/requests.js";
import { turnOf } from "../thread/turns.js";
import { endTurn, type Guard, Turn } from "./guard.js";
import { existing, type PrimitiveOptions } from "./primitive.js";
import { Recoverable } from "./recoverable.js";

/** The methods of Mutex and McsLock. Neither is reentrant. */
export abstract class Lock extends Recoverable {
  /** @internal */
  abstract takeTurn(turn: number): void;

  /** Blocks until this thread has the lock. */
  lock(): Guard {
    const serial = this.context.turns.next();
    this.takeTurn(turnOf(serial));
    return new Turn(this, serial);
  }

  unlock(): void {
    this.releaseTurn(0);
  }

  /** Takes the lock if that needs no waiting. Works on any thread. */
  tryLock(): boolean {
    return this.core.attempt(this.address, this.kind) !== 0;
  }

  /** Blocks for at most this long, and returns whether it took the lock. */
  tryLockFor(milliseconds: number): boolean {
    return this.takeFor(this.kind, milliseconds);
  }

  /** Waits for the lock without blocking the thread. */
  lockAsync(options?: WaitOptions): Promise<Guard> {
    return this.takeAsync(this.kind, options);
  }

  /** @internal A condvar's waiter will take it again. */
  override isInUse(): boolean {
    const { interludes } = this.context.turns;
    return (
      super.isInUse() ||
      this.isNamedIn(Node.Relock) ||
      [...interludes.values()].some(({ lock }) => lock === this.address)
    );
  }

  /** Calls `fn` with the lock held, and releases it when `fn` returns or throws. */
  withLock<T>(fn: () => T): T {
    requireFunction("fn", fn);
    // It would lose the lock at its first await.
    if ((fn as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === "AsyncFunction")
      throw badArgument("fn", "synchronous, unless for withLockAsync()", "async function");
    const serial = this.context.turns.next();
    this.takeTurn(turnOf(serial));
    try {
      return fn();
    } finally {
      endTurn(this, serial, true);
    }
  }

  /** As `withLock`, without blocking. The lock is held until the promise that `fn` returns has settled. */
  async withLockAsync<T>(fn: () => T | PromiseLike<T>, options?: WaitOptions): Promise<T> {
    requireFunction("fn", fn);
    const serial = this.context.turns.next();
    await this.request(this.kind | turnOf(serial), options);
    try {
      const result = fn();
      return typeof (result as PromiseLike<T> | undefined)?.then === "function"
        ? await result
        : (result as T);
    } finally {
      endTurn(this, serial, true);
    }
  }
}

/** The default lock. Running threads may overtake sleeping ones, a bounded number of times. */
export class Mutex extends Lock {
  static readonly BYTES: number = Size.Mutex;

  constructor(runtime: AnyRuntime, options?: PrimitiveOptions) {
    super(runtime, Size.Mutex, options);
  }

  /** The mutex at an address, which is a multiple of 8. Zeroed bytes are an unlocked one. */
  static at(runtime: AnyRuntime, address: number): Mutex {
    return new Mutex(runtime, existing(address));
  }

  /** @internal */
  takeTurn(turn: number): void {
    this.core.mutexLock(this.address, turn);
  }

  /** @internal */
  releaseTurn(turn: number): void {
    this.core.mutexUnlock(this.address, turn);
    this.context.requests.released(this.address);
  }

  /** @internal */
  get kind(): Kind {
    return Kind.Mutex;
  }
}

/** A lock that is granted in strict FIFO order. */
export class McsLock extends Lock {
  static readonly BYTES: number = Size.McsLock;

  constructor(runtime: AnyRuntime, options?: PrimitiveOptions) {
    super(runtime, Size.McsLock, options);
  }

  /** The lock at an address, which is a multiple of 8. Zeroed bytes are an unlocked one. */
  static at(runtime: AnyRuntime, address: number): McsLock {
    return new McsLock(runtime, existing(address));
  }

  /** @internal */
  takeTurn(turn: number): void {
    this.core.mcsLock(this.address, turn);
  }

  /** @internal */
  releaseTurn(turn: number): void {
    this.core.mcsUnlock(this.address, turn);
    this.context.requests.released(this.address);
  }

  /** @internal */
  get kind(): Kind {
    return Kind.Mcs;
  }
}

import { Node, Role, Size } from "../../assembly/layout.js";
import { badArgument, requireMilliseconds } from "../errors/arguments.js";
import { McsError } from "../errors/catalogue.js";
import type { AnyRuntime } from "../thread/context.js";
import { checkWait, type WaitOptions } from "../thread/requests.js";
import type { McsLock, Mutex } from "./locks.js";
import { existing, Primitive, type PrimitiveOptions } from "./primitive.js";

let unguarded = 0;

/** Lets the holder of a lock wait for a change. Wake-ups can be spurious: wait in a loop that tests for it. */
export class Condvar extends Primitive {
  static readonly BYTES: number = Size.Condvar;

  constructor(runtime: AnyRuntime, options?: PrimitiveOptions) {
    super(runtime, Size.Condvar, options);
  }

  /** The condvar at an address, which is a multiple of 8. Zeroed bytes are one that nobody waits on. */
  static at(runtime: AnyRuntime, address: number): Condvar {
    return new Condvar(runtime, existing(address));
  }

  /** Releases the lock, blocks until notified, and takes the lock again. Its guard stays valid. */
  wait(lock: Mutex | McsLock): void {
    this.waitFor(lock, Infinity);
  }

  /** As `wait`, and returns false if the time ran out. The lock is held again either way. */
  waitFor(lock: Mutex | McsLock, milliseconds: number): boolean {
    this.#check(lock);
    return (
      this.core.condvarWait(
        this.address,
        lock.address,
        lock.kind,
        requireMilliseconds("The time", milliseconds),
      ) !== 0
    );
  }

  /**
   * As `wait`, without blocking. After a timeout or an abort, it takes the lock again and then rejects.
   * If the lock's guard ends meanwhile, it rejects with `ERR_NOT_OWNER` and leaves the lock alone.
   */
  async waitAsync(lock: Mutex | McsLock, options?: WaitOptions): Promise<void> {
    this.#check(lock);
    const checked = checkWait(options);
    const { thread, requests, turns } = this.context;
    const turn = this.core.turnOf(lock.address, lock.kind);
    const node = this.core.condvarRequest(this.address, lock.address, lock.kind);
    let abandoned: McsError | undefined;
    const end = (): void => {
      abandoned = new McsError(
        "ERR_NOT_OWNER",
        "The lock's guard ended during this wait. Await the wait under its guard, and end it by a timeout or a signal.",
      );
      requests.withdraw(this.address, (other) => other === node && !notified && !failure, abandoned);
      requests.withdraw(
        lock.address,
        (other) => (thread.load(other + Node.Role) & -Role.Turn) === turn,
        abandoned,
      );
    };
    const key = turn || --unguarded;
    let notified = false;
    let hasReturned = false;
    let failure: { reason: unknown } | undefined;
    turns.interludes.set(key, { lock: lock.address, end });
    try {
      await requests.follow(this.address, node, checked).then(
        () => {
          notified = true;
        },
        (reason: unknown) => {
          failure = { reason };
        },
      );
      if (!abandoned && !(failure && requests.isEnding)) await lock.request(lock.kind | turn);
      if (abandoned || failure) throw abandoned ?? failure?.reason;
      hasReturned = true;
    } finally {
      turns.interludes.delete(key);
      if (notified && !thread.ended) {
        thread.core.condvarLeave(node, 0);
        // Nobody is left to act on the notification here.
        if (!hasReturned) thread.core.mcs_condvar_notify_one(this.address);
      }
    }
  }

  notifyOne(): void {
    this.core.mcs_condvar_notify_one(this.address);
  }

  /** Wakes every waiter. They compete for the lock, in no set order. */
  notifyAll(): void {
    this.core.mcs_condvar_notify_all(this.address);
  }

  #check(lock: Mutex | McsLock): void {
    if (typeof lock?.tryLock !== "function" || lock.context !== this.context) {
      throw badArgument("lock", "a Mutex or an McsLock of the same runtime", lock);
    }
  }
}

// The primitives as a workload sees them. An object of these classes is the primitive's own bytes in
// shared memory, so a record can embed one by extending it. Times are milliseconds.

import { barrierInit } from "./barrier";
import { condvarNotify, condvarWait } from "./condvar";
import { mcsRun } from "./delegate";
import { setName } from "./directory";
import { checkAddress } from "./errors";
import { Kind, Size, Status } from "./layout";
import { mcsLock, mcsUnlock } from "./mcs-lock";
import { mutexLock, mutexUnlock } from "./mutex";
import { onceBegin, onceEnd } from "./once";
import { acquire, attempt, FOREVER, release } from "./request";
import { readLock, readUnlock } from "./rwlock";
import { semaphoreRelease } from "./semaphore";

@unmanaged
export abstract class Primitive {
  private firstWord: u64;

  @inline get address(): usize {
    return changetype<usize>(this);
  }

  /** Gives it a name for `runtime.inspect()`, the profile and error messages. */
  setName(name: string): void {
    const text = String.UTF8.encode(name);
    setName(this.address, changetype<usize>(text), text.byteLength);
  }
}

/** The default lock. Running threads may overtake sleeping ones, a bounded number of times. */
@unmanaged
export class Mutex extends Primitive {
  static readonly BYTES: i32 = Size.Mutex;
  private gate: u64;

  @inline static at(address: usize): Mutex {
    return changetype<Mutex>(checkAddress(address, Size.Mutex));
  }

  @inline lock(): void {
    inline.always(mutexLock(this.address, 0));
  }

  @inline unlock(): void {
    inline.always(mutexUnlock(this.address, 0));
  }

  tryLock(): bool {
    return attempt(this.address, Kind.Mutex);
  }

  tryLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Mutex, milliseconds) == Status.Done;
  }
}

/** A lock that is granted in strict FIFO order. */
@unmanaged
export class McsLock extends Primitive {
  static readonly BYTES: i32 = Size.McsLock;

  @inline static at(address: usize): McsLock {
    return changetype<McsLock>(checkAddress(address, Size.McsLock));
  }

  @inline lock(): void {
    inline.always(mcsLock(this.address, 0));
  }

  @inline unlock(): void {
    inline.always(mcsUnlock(this.address, 0));
  }

  tryLock(): bool {
    return attempt(this.address, Kind.Mcs);
  }

  tryLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Mcs, milliseconds) == Status.Done;
  }

  /** Runs `section(argument)` under the lock, in FIFO order, on this thread or on the holder's. */
  @inline run(section: (argument: usize) => void, argument: usize): void {
    inline.always(mcsRun(this.address, section.index, argument));
  }
}

/** Lets a holder of a Mutex or an McsLock wait for a change. Wake-ups can be spurious: wait in a loop. */
@unmanaged
export class Condvar extends Primitive {
  static readonly BYTES: i32 = Size.Condvar;
  private gate: u64;
  private served: u64;

  @inline static at(address: usize): Condvar {
    return changetype<Condvar>(checkAddress(address, Size.Condvar));
  }

  wait<T extends Primitive>(lock: T): void {
    this.waitFor(lock, FOREVER);
  }

  /** Returns false if the time ran out. The lock is held again either way. */
  waitFor<T extends Primitive>(lock: T, milliseconds: f64): bool {
    if (lock instanceof Mutex) return condvarWait(this.address, lock.address, Kind.Mutex, milliseconds);
    else if (lock instanceof McsLock) return condvarWait(this.address, lock.address, Kind.Mcs, milliseconds);
    else ERROR("A Condvar waits with a Mutex or an McsLock.");
    return false;
  }

  @inline notifyOne(): void {
    condvarNotify(this.address, 1);
  }

  @inline notifyAll(): void {
    condvarNotify(this.address, u32.MAX_VALUE);
  }
}

/** Many readers or one writer. Neither side starves. */
@unmanaged
export class RwLock extends Primitive {
  static readonly BYTES: i32 = Size.RwLock;
  private gate: u64;

  @inline static at(address: usize): RwLock {
    return changetype<RwLock>(checkAddress(address, Size.RwLock));
  }

  @inline readLock(): void {
    inline.always(readLock(this.address, 0));
  }

  @inline readUnlock(): void {
    inline.always(readUnlock(this.address, 0));
  }

  tryReadLock(): bool {
    return attempt(this.address, Kind.Read);
  }

  tryReadLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Read, milliseconds) == Status.Done;
  }

  writeLock(): void {
    acquire(this.address, Kind.Write, FOREVER);
  }

  writeUnlock(): void {
    release(this.address, Kind.Write, 0);
  }

  tryWriteLock(): bool {
    return attempt(this.address, Kind.Write);
  }

  tryWriteLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Write, milliseconds) == Status.Done;
  }
}

/** Counts permits, and serves those who wait for one in order. Zeroed bytes have no permits. */
@unmanaged
export class Semaphore extends Primitive {
  static readonly BYTES: i32 = Size.Semaphore;
  private gate: u64;

  constructor(permits: i32) {
    super();
    this.release(permits);
  }

  @inline static at(address: usize): Semaphore {
    return changetype<Semaphore>(checkAddress(address, Size.Semaphore));
  }

  /** For the preset: a global `new Semaphore(permits)`. Only the first thread adds the permits. */
  static __static(address: usize, permits: i32): Semaphore {
    const semaphore = Semaphore.at(address);
    if (atomic.xchg<u32>(address + Size.Semaphore, 1) == 0) semaphore.release(permits);
    return semaphore;
  }

  acquire(): void {
    acquire(this.address, Kind.Semaphore, FOREVER);
  }

  tryAcquire(): bool {
    return attempt(this.address, Kind.Semaphore);
  }

  tryAcquireFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Semaphore, milliseconds) == Status.Done;
  }

  release(permits: i32 = 1): void {
    semaphoreRelease(this.address, permits);
  }
}

/** Holds threads back until enough have arrived, round after round. */
@unmanaged
export class Barrier extends Primitive {
  static readonly BYTES: i32 = Size.Barrier;
  private serial: u64;

  constructor(parties: i32) {
    super();
    this.init(parties);
  }

  @inline static at(address: usize): Barrier {
    return changetype<Barrier>(checkAddress(address, Size.Barrier));
  }

  /** For the preset: a global `new Barrier(parties)`. */
  static __static(address: usize, parties: i32): Barrier {
    return Barrier.at(address).init(parties);
  }

  /** Sets the parties of a barrier in zeroed bytes. Every thread may call it, with the same number. */
  init(parties: i32): Barrier {
    barrierInit(this.address, parties);
    return this;
  }

  /** Returns true for exactly one thread a round. */
  wait(): bool {
    return acquire(this.address, Kind.Barrier, FOREVER) == Status.Leader;
  }
}

/** Runs one function to completion, once, however many threads ask. */
@unmanaged
export class Once extends Primitive {
  static readonly BYTES: i32 = Size.Once;
  private gate: u64;
  private finished: u64;

  @inline static at(address: usize): Once {
    return changetype<Once>(checkAddress(address, Size.Once));
  }

  /** Returns once some caller's function has returned. If one traps, the next caller runs its own. */
  call(fn: () => void): void {
    if (!onceBegin(this.address, true)) return;
    fn();
    onceEnd(this.address, true, true);
  }
}

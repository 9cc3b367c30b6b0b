import { checked } from "../errors";
import { Kind, Lock, Role, Size, Status } from "../layout";
import { condvarJoin, condvarLeave, isReleased, notifyWaiters } from "../protocols/condvar";
import { admitAddress, isFast } from "../threads/fast-paths";
import { claimNode, hasNodeFor, heldNode, makeRoom, takeNode } from "../threads/nodes";
import { counted, startClock } from "../threads/profile";
import { block, drive, FOREVER, vet } from "../waiting/blocking";
import { findRole, heldRole, notHeld, release } from "../waiting/release";
import { beginRequest } from "../waiting/requests";
import { cancelStep } from "../waiting/steps";
import { McsLock } from "./mcs-lock";
import { Mutex } from "./mutex";
import { Primitive } from "./primitive";

/** Lets a holder of a Mutex or an McsLock wait for a change. Wake-ups can be spurious: wait in a loop. */
@unmanaged
export class Condvar extends Primitive {
  static readonly BYTES: i32 = Size.Condvar;
  private gate: u64;
  private served: u64;

  @inline static at(address: usize): Condvar {
    return changetype<Condvar>(address);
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
    inline.always(condvarNotify(this.address, false));
  }

  @inline notifyAll(): void {
    inline.always(condvarNotify(this.address, true));
  }
}

export function condvarNotify(condvar: usize, all: bool): void {
  if (!inline.always(isFast(condvar))) admitAddress(condvar, Size.Condvar);
  if (atomic.load<usize>(condvar, Lock.Tail) != 0) notifyWaiters(condvar, all ? u32.MAX_VALUE : 1);
}

/** Waits, and returns whether it was notified. `kind` is that of the lock. */
export function condvarWait(condvar: usize, lock: usize, kind: Kind, timeout: f64): bool {
  checked(vet(condvar, Kind.Condvar), condvar);
  return checked(waitAndRelock(condvar, lock, kind, timeout), lock) == Status.Done;
}

/** For a condvar that `vet` has passed. */
export function waitAndRelock(condvar: usize, lock: usize, kind: Kind, timeout: f64): Status {
  const role = findRole(lock, kind) & (Kind.Mask | -Role.Turn);
  if (role == 0) return notHeld(lock, kind);
  // Taking the lock back would mean blocking behind an async request of this same thread.
  if (hasNodeFor(lock, kind, heldNode(lock, kind))) return Status.Deadlock;
  const node = claimNode(condvar, Kind.Condvar);
  trade(node, lock, kind);
  const since = startClock();
  const woken = counted(block(node, timeout), condvar, Kind.Condvar, since);
  const staysHead = woken == Status.Done && !isReleased(node);
  if (woken == Status.Done && !staysHead) condvarLeave(node, 0);
  let relocked = woken < 0 ? woken : makeRoom();
  if (relocked > 0) relocked = drive(claimNode(lock, role), FOREVER);
  // A waiter whose task is being stopped cannot act on its notification. Giving up passes that on.
  if (staysHead && relocked == Status.Closed) cancelStep(node);
  else if (staysHead) condvarLeave(node, relocked == Status.Done && kind == Kind.Mutex ? lock : 0);
  return relocked < 0 ? relocked : woken;
}

/** Begins an async wait. Once it is done, the caller takes its lock again and calls `condvarLeave`. */
export function condvarRequest(condvar: usize, lock: usize, kind: Kind): usize {
  heldRole(lock, kind);
  const node = takeNode(condvar, Kind.Condvar);
  beginRequest(node);
  trade(node, lock, kind);
  return node;
}

function trade(node: usize, lock: usize, kind: Kind): void {
  condvarJoin(node, lock);
  release(lock, kind);
}

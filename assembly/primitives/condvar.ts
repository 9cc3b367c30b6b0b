import { checkAddress, checked, raise } from "../errors";
import { Kind, Lock, Node, Role, Size, Status } from "../layout";
import { condvarLeave, condvarNotify } from "../protocols/condvar";
import { enqueue, follow } from "../queue/queue";
import { lockOf, roleOf } from "../threads/claim";
import { isInvolved, takeNode } from "../threads/nodes";
import { counted, isProfiling, startClock } from "../threads/profile";
import { admit, block, drive, FOREVER, requireBlocking, requireHeld } from "../waiting/blocking";
import { releaseStep } from "../waiting/steps";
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

/** Waits, and returns whether it was notified. `kind` is that of the lock. */
export function condvarWait(condvar: usize, lock: usize, kind: Kind, timeout: f64): bool {
  requireBlocking(condvar);
  const held = requireHeld(lock, kind, 0);
  const role = roleOf(held) & (Kind.Mask | -Role.Turn);
  // Taking the lock back would mean blocking behind an async request of this same thread.
  if (isInvolved(lock, kind, held)) raise(Status.Deadlock, lock);
  const node = admit(condvar, Kind.Condvar);
  trade(node, held);
  const since = startClock();
  const woken = counted(block(node, timeout), condvar, Kind.Condvar, since);
  const relocked = woken < 0 ? woken : drive(takeNode(lock, role), FOREVER);
  if (woken == Status.Done) condvarLeave(node);
  checked(relocked, lock);
  return woken == Status.Done;
}

/** Begins an async wait. Once it is done, the caller takes its lock again and calls `condvarLeave`. */
export function condvarRequest(condvar: usize, lock: usize, kind: Kind): usize {
  const held = requireHeld(lock, kind, 0);
  const node = takeNode(condvar, Kind.Condvar);
  if (isProfiling()) store<f64>(node, startClock(), Node.Since);
  trade(node, held);
  return node;
}

/** Joins the queue, and only then releases the lock: a notification that follows finds the waiter. */
function trade(node: usize, held: usize): void {
  store<u32>(node, atomic.add<u32>(lockOf(node), 1, Lock.Arrivals), Node.Ticket);
  enqueue(node, 0);
  follow(node);
  releaseStep(held);
}

// A Condvar under POSIX's rules, for native/pthread.c: it may be destroyed as soon as its waiters have been
// notified, even by a thread that holds their mutex. So a waiter leaves the condvar before it takes the
// mutex again, which is up to the host, and counts itself out as the last thing that it does there.

import { Kind, Lock, Status } from "../layout";
import { condvarJoin, condvarLeave, isNotified } from "../protocols/condvar";
import { sleeperIn } from "../queue/gate";
import { kindOf, lockOf } from "../threads/claim";
import { hasNodeFor, takeNode } from "../threads/nodes";
import { block, FOREVER } from "../waiting/blocking";
import { standAside } from "../waiting/pacing";
import { cancel } from "../waiting/requests";
import { pthreadUnlock } from "./mutex";

function countExit(condvar: usize): void {
  atomic.add<u32>(condvar, 1, Lock.Exits);
}

/** Unlocks `lock` and waits. Returns false if the host ended the wait. */
export function pthreadWait(condvar: usize, lock: usize): bool {
  const node = takeNode(condvar, Kind.Condvar);
  condvarJoin(node, lock);
  pthreadUnlock(lock);
  const isWoken = block(node, FOREVER) == Status.Done;
  if (isWoken) condvarLeave(node, 0);
  countExit(condvar);
  if (isWoken) standAside();
  return isWoken;
}

/** Whether a sleeping waiter has been notified, and only waits for those ahead of it to go. */
export function pthreadIsNotified(node: usize): bool {
  return isNotified(node, atomic.load<u64>(lockOf(node), Lock.Gate));
}

/** Ends a sleeping `pthreadWait` or `pthreadLock` that the host counts as a request, and will never return to. */
export function pthreadAbandon(node: usize): void {
  const condvar = kindOf(node) == Kind.Condvar ? lockOf(node) : 0;
  cancel(node);
  if (condvar != 0) countExit(condvar);
}

/**
 * One look at a condvar that is being destroyed. It is `Done` once no waiter will touch it again,
 * and `Refused` if one has not been notified, or is this thread's own.
 */
export function pthreadRetire(condvar: usize): Status {
  if (atomic.load<u32>(condvar, Lock.Exits) == atomic.load<u32>(condvar, Lock.Arrivals)) return Status.Done;
  // A notification takes the sleeper off. With nobody in the queue, it is a stale one.
  const isAwaited =
    sleeperIn(atomic.load<u64>(condvar, Lock.Gate)) != 0 && atomic.load<usize>(condvar, Lock.Tail) != 0;
  return isAwaited || hasNodeFor(condvar, Kind.Condvar, 0) ? Status.Refused : Status.Pending;
}

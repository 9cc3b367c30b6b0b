// A Condvar under POSIX's rules, for native/pthread-cond.c: it may be destroyed as soon as its waiters have been
// notified, even by a thread that holds their mutex. So a waiter leaves the condvar before it takes the
// mutex again, which is up to the host, and counts itself out as the last thing that it does there.
//
// The main thread cannot promise that, and waits as outside.ts says.

import { checked } from "../errors";
import { Kind, Lock, Outside, Status } from "../layout";
import { condvarJoin, condvarLeave, hasUnnotified, notifyWaiters } from "../protocols/condvar";
import { sleeperIn } from "../queue/gate";
import { kindOf, lockOf } from "../threads/claim";
import { claimNode, findRoom } from "../threads/nodes";
import { block, FOREVER } from "../waiting/blocking";
import { cancel } from "../waiting/requests";
import { pthreadUnlock } from "./mutex";
import { changeSlot, innerSlot, outerSlot, pthreadEndOutside } from "./outside";

function countExit(condvar: usize): void {
  atomic.add<u32>(condvar, 1, Lock.Exits);
}

/** Unlocks `lock` and waits. Returns false if the host ended the wait. */
export function pthreadWait(condvar: usize, lock: usize): bool {
  checked(findRoom(), condvar);
  const node = claimNode(condvar, Kind.Condvar);
  condvarJoin(node, lock);
  pthreadUnlock(lock);
  const isWoken = block(node, FOREVER) == Status.Done;
  if (isWoken) condvarLeave(node, 0);
  countExit(condvar);
  return isWoken;
}

function notifyQueue(condvar: usize, count: u32): void {
  if (atomic.load<usize>(condvar, Lock.Tail) == 0 || !hasUnnotified(condvar)) return;
  // This may go on using the condvar once the first waiter is awake, so a destroyer waits for it as for one of them.
  atomic.sub<u32>(condvar, 1, Lock.Exits);
  notifyWaiters(condvar, count);
  countExit(condvar);
}

/**
 * It goes to the main thread first, and returns whether it did. One that went to the queue could be lost on a
 * waiter that is giving up. After `false`, the condvar may have been destroyed.
 */
export function pthreadSignal(condvar: usize): bool {
  const isOwed = changeSlot(outerSlot(), condvar, condvar | Outside.Owed);
  if (!isOwed) notifyQueue(condvar, 1);
  pthreadEndOutside(innerSlot(), condvar);
  return isOwed;
}

/** The main thread comes last, because it may destroy the condvar as soon as it wakes. */
export function pthreadBroadcast(condvar: usize): void {
  notifyQueue(condvar, u32.MAX_VALUE);
  pthreadEndOutside(outerSlot(), condvar);
  pthreadEndOutside(innerSlot(), condvar);
}

/** For a waiter or a notifier that finds the main thread held up. If that has taken a signal, the queue gets one too. */
export function pthreadRelieve(condvar: usize): void {
  if (changeSlot(outerSlot(), condvar | Outside.Owed, condvar | Outside.Ended)) notifyQueue(condvar, 1);
}

/** Ends a sleeping `pthreadWait` or `pthreadLock` that the host counts as a request, and will never return to. */
export function pthreadAbandon(node: usize): void {
  const condvar = kindOf(node) == Kind.Condvar ? lockOf(node) : 0;
  cancel(node);
  if (condvar != 0) countExit(condvar);
}

/**
 * One look at a condvar that is being destroyed. It is `Done` once no waiter will touch it again,
 * and `Refused` if one in its queue has not been notified.
 */
export function pthreadRetire(condvar: usize): Status {
  if (atomic.load<u32>(condvar, Lock.Exits) == atomic.load<u32>(condvar, Lock.Arrivals)) return Status.Done;
  // A notification takes the sleeper off. With nobody in the queue, it is a stale one.
  const isAwaited =
    sleeperIn(atomic.load<u64>(condvar, Lock.Gate)) != 0 && atomic.load<usize>(condvar, Lock.Tail) != 0;
  return isAwaited ? Status.Refused : Status.Pending;
}

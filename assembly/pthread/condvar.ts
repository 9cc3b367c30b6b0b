// A Condvar under POSIX's rules, for native/pthread.c: it may be destroyed as soon as its waiters have been
// notified, even by a thread that holds their mutex. So a waiter leaves the condvar before it takes the
// mutex again, which is up to the host, and counts itself out as the last thing that it does there.
//
// The main thread cannot promise that: it runs other threads' calls while it waits, and one of those may
// block, or destroy the condvar itself. So it never joins the queue. It names the condvar in
// `Root.MainCondvar` and sleeps there, and a notification goes to it first.

import { thread } from "../host";
import { Kind, Lock, Root, Status, Thread } from "../layout";
import { advance, condvarJoin, condvarLeave } from "../protocols/condvar";
import { sleeperIn } from "../queue/gate";
import { notify } from "../queue/park";
import { kindOf, lockOf } from "../threads/claim";
import { takeNode } from "../threads/nodes";
import { block, FOREVER } from "../waiting/blocking";
import { spinBriefly } from "../waiting/policy";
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
  return isWoken;
}

function mainCondvar(): usize {
  return load<usize>(thread, Thread.Root) + Root.MainCondvar;
}

/** Begins the main thread's wait, and unlocks `lock`. The host then sleeps while `Root.MainCondvar` names the condvar. */
export function pthreadWaitOutside(condvar: usize, lock: usize): void {
  atomic.store<usize>(mainCondvar(), condvar);
  pthreadUnlock(lock);
  spinBriefly(mainCondvar(), u32(condvar));
}

/** Ends that wait, for a notifier or for a main thread that gives up. Returns false if another has ended it. */
export function pthreadEndOutside(condvar: usize): bool {
  if (atomic.load<usize>(mainCondvar()) != condvar) return false;
  // Decisive instruction of such a notify, and of the timeout that races with it. MainCondvar: condvar -> 0
  if (atomic.cmpxchg<usize>(mainCondvar(), condvar, 0) != condvar) return false;
  notify(mainCondvar());
  return true;
}

export function pthreadSignal(condvar: usize): void {
  if (!pthreadEndOutside(condvar) && atomic.load<usize>(condvar, Lock.Tail) != 0) advance(condvar, 1);
}

/** The main thread comes last, because it may destroy the condvar as soon as it wakes. */
export function pthreadBroadcast(condvar: usize): void {
  if (atomic.load<usize>(condvar, Lock.Tail) != 0) advance(condvar, u32.MAX_VALUE);
  pthreadEndOutside(condvar);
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

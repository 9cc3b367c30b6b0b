// How the main thread waits at a pthread condvar. It runs other code while it sleeps, which may block, wait
// at the same condvar or destroy it. So it never joins the queue. It names the condvar in a slot of the
// root and sleeps there, and the slot stays its own until it has its mutex back.
//
// | Slot      | Meaning                                                                        |
// |-----------|--------------------------------------------------------------------------------|
// | 0         | not in use                                                                     |
// | C         | the main thread waits at condvar C                                             |
// | C + Owed  | it has taken a signal from the queue, which gets another if it is then held up |
// | C + Ended | the wait is over                                                               |
//
// A wait inside that one has the inner slot. It is held up no less, so it takes nobody's signal, and any
// notification ends it. A third takes the inner slot over, and the second then ends as a spurious wake-up.

import { thread } from "../host";
import { Outside, Root, Thread } from "../layout";
import { notify } from "../queue/park";
import { spinBriefly } from "../waiting/policy";
import { pthreadUnlock } from "./mutex";

export function outerSlot(): usize {
  return load<usize>(thread, Thread.Root) + Root.MainCondvar;
}

export function innerSlot(): usize {
  return load<usize>(thread, Thread.Root) + Root.InnerCondvar;
}

/** Returns false if the slot does not hold `from`. */
export function changeSlot(slot: usize, from: usize, to: usize): bool {
  if (atomic.load<usize>(slot) != from) return false;
  // Decisive instruction of such a notify, and of the timeout that races with it.
  if (atomic.cmpxchg<usize>(slot, from, to) != from) return false;
  notify(slot);
  return true;
}

/** Begins the wait, unlocks `lock` and returns the slot. The host then sleeps while that holds `condvar`. */
export function pthreadWaitOutside(condvar: usize, lock: usize): usize {
  const slot = atomic.load<usize>(outerSlot()) == 0 ? outerSlot() : innerSlot();
  atomic.store<usize>(slot, condvar);
  pthreadUnlock(lock);
  spinBriefly(slot, u32(condvar));
  return slot;
}

/** Ends that wait, for a notifier or for a main thread that gives up. Returns false if another has ended it. */
export function pthreadEndOutside(slot: usize, condvar: usize): bool {
  return changeSlot(slot, condvar, condvar | Outside.Ended);
}

/** For the main thread, once it has its mutex back. */
export function pthreadLeaveOutside(slot: usize): void {
  atomic.store<usize>(slot, 0);
}

// A Mutex under POSIX's rules, for native/pthread.c. Its holds are in no held list. So any thread may end
// one, a thread may have any number, and one that exits leaves them as they are.
//
// These calls take no time limit. The host ends a wait by setting `Thread.Closing`.

import { thread } from "../host";
import { Held, Kind, Lock, Status } from "../layout";
import { freeWord, passHead } from "../primitives/word";
import { releaseWord } from "../protocols/word";
import { heldTop, setHeldTop } from "../threads/held";
import { takeNode } from "../threads/nodes";
import { contend, FOREVER } from "../waiting/blocking";
import { countTurn } from "../waiting/policy";

/** The fast path. It may fail on a lock that is free. */
export function pthreadGrab(lock: usize): bool {
  inline.always(countTurn());
  // Decisive instruction of acquire, if it succeeds. Word: 0 -> thread
  return atomic.cmpxchg<u64>(lock, u64(0), u64(thread), Lock.Gate) == 0;
}

/** Goes on from the fast path. Returns false if the host ended the wait. */
export function pthreadLock(lock: usize): bool {
  if (contend(takeNode(lock, Kind.Mutex), FOREVER) != Status.Done) return false;
  setHeldTop(heldTop() - Held.Bytes);
  return true;
}

/** The fast path of an unlock, for a lock with no queue. It needs no record. If it fails, call `pthreadUnlock`. */
export function pthreadDrop(lock: usize): bool {
  if (atomic.load<u64>(lock, Lock.Tail) != 0) return false;
  return inline.always(freeWord(lock));
}

export function pthreadUnlock(lock: usize): void {
  const queue = atomic.load<u64>(lock, Lock.Tail);
  if (queue == 0 || inline.always(passHead(lock, queue))) {
    if (inline.always(freeWord(lock))) return;
  }
  releaseWord(lock);
}

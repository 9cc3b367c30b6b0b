// A Mutex under POSIX's rules, for native/pthread-mutex.c. Its holds are in no held list, unless it is
// robust. So any thread may end one, a thread may have any number, and one that exits leaves them as they are.
//
// These calls take no time limit. The host ends a wait by setting `Thread.Closing`.
//
// The main thread runs other code while it sleeps, and the host counts that sleep as a request meanwhile.
// A wait in such code never joins a queue. There it could stand behind its own thread, or have another
// wait stand behind it in turn.

import { thread } from "../host";
import { Held, Kind, Lock, Role, Status, Thread } from "../layout";
import { freeWord, passHead } from "../primitives/word";
import { cancelReservation, releaseWord, tryWord } from "../protocols/word";
import { heldTop, setHeldTop } from "../threads/held";
import { findRoom } from "../threads/nodes";
import { contendForMutex, FOREVER } from "../waiting/blocking";
import { countTurn } from "../waiting/policy";

/** The fast path. It may fail on a lock that is free. */
export function pthreadGrab(lock: usize): bool {
  inline.always(countTurn());
  // Decisive instruction of acquire, if it succeeds. Word: 0 -> thread
  return atomic.cmpxchg<u64>(lock, u64(0), u64(thread), Lock.Gate) == 0;
}

/** Tries the word even if it is reserved, since the head may be a main thread that cannot come for it. */
export function pthreadOvertake(lock: usize): bool {
  cancelReservation(lock);
  return tryWord(lock);
}

/** Goes on from the fast path. Returns false if the host ended the wait, or if it cannot queue and one try has failed. */
export function pthreadLock(lock: usize): bool {
  if (load<u32>(thread, Thread.Requests) != 0 || findRoom() < 0) return pthreadOvertake(lock);
  if (contendForMutex(lock, Kind.Mutex | Role.Recovering, FOREVER) != Status.Done) return false;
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

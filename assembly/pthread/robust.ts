// A robust pthread mutex. Its holder puts it in the held list, so the holder's exit marks and frees it like
// any Mutex. The next thread takes the marked word. If that one unlocks it unrepaired, the mutex is ruined
// for good, which the host's byte at `ruin` records.

import { checked } from "../errors";
import { thread } from "../host";
import { Kind, Role, Status, Thread } from "../layout";
import { wordIsMarked, wordSetMark } from "../protocols/word";
import { heldCount, heldEntry, heldTop, pushHeld, removeHeld, reserveHeld } from "../threads/held";
import { pthreadUnlock } from "./mutex";

/** With the word just taken. After `Done` or `OwnerDied` the thread holds the mutex, and after `Refused` it does not. */
export function pthreadAdopt(lock: usize, ruin: usize): Status {
  if (atomic.load<u8>(ruin) != 0) {
    pthreadUnlock(lock);
    return Status.Refused;
  }
  checked(reserveHeld(heldCount() + load<u32>(thread, Thread.Requests) + 1), lock);
  pushHeld(heldTop(), lock, Kind.Mutex | Role.Held);
  return wordIsMarked(lock) ? Status.OwnerDied : Status.Done;
}

export function pthreadRepair(lock: usize): void {
  wordSetMark(lock, false);
}

/** Comes just before the unlock. */
export function pthreadDisown(lock: usize, ruin: usize): void {
  if (wordIsMarked(lock)) atomic.store<u8>(ruin, 1);
  removeHeld(heldEntry(lock), heldTop());
}

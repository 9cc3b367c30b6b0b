// The fast paths of a lock word, which Mutex and RwLock's writers share: one compare-and-swap each
// way, and an entry in the held list. They are inlined into their callers, as nested tests with one
// call out at the end. Engines compile `&&` and early results into flags that they then test again.

import { thread } from "../host";
import { Held, Kind, Lock, Role, Root } from "../layout";
import { TIMED_PASSES } from "../protocols/long-sections";
import { ownerOf, takeClearWord } from "../protocols/word";
import { isFast } from "../threads/fast-paths";
import { heldTop, removeHeld, setHeldTop } from "../threads/held";
import { setting } from "../threads/settings";
import { attempt } from "../waiting/blocking";
import { countTurn } from "../waiting/policy";
import { releaseListed } from "../waiting/release";

/** Tries the word, once `isFast` and `hasRoomAbove` allow it. If this fails, the caller calls `setHeldTop(top)`. */
export function grabWord(top: usize, lock: usize, role: u32): bool {
  inline.always(countTurn());
  return inline.always(takeClearWord(top, lock, role));
}

/** Goes on from a try's fast path. The usual reason for its failure needs no node. */
export function attemptWord(lock: usize, role: u32): bool {
  if (inline.always(isFast(lock)) && inline.always(ownerOf(lock)) != 0) return false;
  return attempt(lock, role);
}

/** The fast path is for either of the last two locks that the thread took, so hand over hand has one too. */
export function unlockWord(lock: usize, kind: Kind, turn: u32): void {
  const top = inline.always(heldTop());
  const below = top - Held.Bytes;
  if (load<usize>(top, Held.Lock) == lock) {
    if (turn == 0 || (load<u32>(top, Held.Role) & -Role.Turn) == turn) {
      // One load sees that there is no queue, and no count of passes to clear.
      const queue = atomic.load<u64>(lock, Lock.Tail);
      if (queue == 0 || inline.always(passHead(lock, queue))) {
        if (inline.always(freeWord(lock))) {
          inline.always(setHeldTop(below));
          return;
        }
      }
    }
  } else if (turn == 0 && load<usize>(below, Held.Lock) == lock) {
    const queue = atomic.load<u64>(lock, Lock.Tail);
    if (queue == 0 || inline.always(passHead(lock, queue))) {
      if (inline.always(freeWord(lock))) {
        inline.always(removeHeld(below, top));
        return;
      }
    }
  }
  releaseListed(lock, kind | turn);
}

/** Fails if the word has a sleeper to wake, or any bit to heed. */
export function freeWord(lock: usize): bool {
  // Decisive instruction of release, if it succeeds. Word: thread -> 0
  return atomic.cmpxchg<u64>(lock, u64(thread), u64(0), Lock.Gate) == u64(thread);
}

/** Counts a release against the head of the queue, unless there is none or its turn may have come. */
export function passHead(lock: usize, queue: u64): bool {
  const passes = u32(queue >> 32) + 1;
  if (u32(queue) == 0 || passes <= TIMED_PASSES || passes >= inline.always(setting(Root.PassLimit)))
    return false;
  store<u32>(lock, passes, Lock.Passes);
  return true;
}

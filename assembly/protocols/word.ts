// The lock word of a Mutex: any running thread may take it, and those that had to sleep wait in an MCS queue.
// RwLock and Once are built on the same word. Its values are listed at `Word` in layout.ts.
//
// Fairness. Handing the lock to a sleeper leaves it idle for as long as a wake-up takes, which is
// hundreds of short sections. So a release frees the word for whoever is running, and wakes the
// head of the queue to compete. Two things keep the head from losing for ever. If it wakes and
// still cannot get in, it sets `Urgent`; this ends a wait behind long sections after about two of
// them. And each release counts a pass while there is a queue; at `Root.PassLimit` the head's turn
// comes whether or not it has had a core to ask with. Either way the release leaves the word
// `Reserved`, and only the head may take it. Sleepers reach the head in FIFO order, so one with k
// ahead of it waits for at most (k + 1) * PassLimit sections, and mostly for far fewer.

import { thread } from "../host";
import { Held, Kind, Lock, Node, Pointer, Role, Root, Word, WordWait } from "../layout";
import { awaitGate, leaveAsleep, removeSleeper, sleeperIn, valueIn, wakeSleeper } from "../queue/gate";
import { awaitTurn, isBlocked, leaveQuietly } from "../queue/queue";
import { withdraw } from "../queue/withdraw";
import { isQueued, lockOf, roleOf } from "../threads/claim";
import { heldTop, pushHeld, removeHeld } from "../threads/held";
import { dropNode } from "../threads/nodes";
import { setting } from "../threads/settings";
import { isLongPass, timeNextPass } from "./long-sections";

/** Counts a release against the head, and returns how many there have been. */
function countPass(lock: usize): u32 {
  const passes = atomic.load<usize>(lock, Lock.Tail) != 0 ? load<u32>(lock, Lock.Passes) + 1 : 0;
  store<u32>(lock, passes, Lock.Passes);
  return passes;
}

/** Frees the word, which the caller holds or has taken over from a dead thread. */
export function releaseWord(lock: usize): void {
  const passes = countPass(lock);
  const overdue = passes >= setting(Root.PassLimit) || isLongPass(lock, passes);
  // A guess saves a load, which would have to finish before the compare-and-swap could start.
  let seen = u64(thread);
  while (true) {
    const reserve = overdue || (valueIn(seen) & Word.Urgent) != 0;
    const word = (valueIn(seen) & Word.Died) | (reserve ? Word.Reserved : 0);
    // Decisive instruction of release. Word: holder -> 0 or Reserved. Races with the head parking.
    const found = atomic.cmpxchg<u64>(lock, seen, u64(word), Lock.Gate);
    if (found == seen) break;
    seen = found;
  }
  if (passes == 1 && sleeperIn(seen) != 0) timeNextPass(lock);
  wakeSleeper(seen);
}

/** Whether a primitive of this kind has a lock word. */
export function usesWord(kind: Kind): bool {
  return kind == Kind.Mutex || kind == Kind.Write || kind == Kind.Read || kind == Kind.Once;
}

export function wordOf(lock: usize): u32 {
  return valueIn(atomic.load<u64>(lock, Lock.Gate));
}

export function ownerOf(lock: usize): usize {
  return wordOf(lock) & Pointer.Mask;
}

export function isReserved(lock: usize): bool {
  return (wordOf(lock) & Word.Reserved) != 0;
}

export function wordIsMarked(lock: usize): bool {
  return (wordOf(lock) & Word.Died) != 0;
}

/** Only the holder of the word may change its mark. */
export function wordSetMark(lock: usize, marked: bool): void {
  if (marked) atomic.or<u64>(lock, u64(Word.Died), Lock.Gate);
  else atomic.and<u64>(lock, ~u64(Word.Died), Lock.Gate);
}

/** Takes a word that is all zeros, with no node. `top` is as for `pushHeld`. If this fails, the caller calls `setHeldTop(top)`. */
export function takeClearWord(top: usize, lock: usize, role: u32): bool {
  inline.always(pushHeld(top, lock, role));
  // Decisive instruction of acquire, if it succeeds. Word: 0 -> thread
  return atomic.cmpxchg<u64>(lock, u64(0), u64(thread), Lock.Gate) == 0;
}

/** Takes the word ahead of the queue, if it is free for anyone. */
export function tryWord(lock: usize): bool {
  const seen = atomic.load<u64>(lock, Lock.Gate);
  const word = valueIn(seen);
  if ((word & Pointer.Mask) != 0) return false;
  if ((word & Word.Reserved) != 0 && atomic.load<usize>(lock, Lock.Tail) != 0) return false;
  // Decisive instruction of acquire. Word: free -> thread
  return atomic.cmpxchg<u64>(lock, seen, (word & Word.Died) | u32(thread), Lock.Gate) == seen;
}

/** Frees a reserved word for anyone. It is for when the head cannot come for its turn, which the next release offers again. */
export function cancelReservation(lock: usize): void {
  // Word: Reserved -> 0. The release that reserved it has woken the head.
  atomic.and<u64>(lock, ~u64(Word.Reserved), Lock.Gate);
}

/** One step through the queue. Returns whether this thread now has the word and has left the queue. */
export function awaitWord(node: usize, park: bool): bool {
  if (isBlocked(awaitTurn(node, park))) return false;
  const lock = lockOf(node);
  while (true) {
    const seen = atomic.load<u64>(lock, Lock.Gate);
    const word = valueIn(seen);
    if ((word & Pointer.Mask) != 0) {
      const wait = load<u32>(node, Node.WordWait);
      const insists = wait == WordWait.Insisting || (park && wait == WordWait.Slept);
      const urgent = seen | Word.Urgent;
      if (insists && seen != urgent) {
        // Word: holder -> holder + Urgent. Races with `releaseWord`. Asking while still awake lets the
        // hand-off happen without a wake-up, if the section is short.
        atomic.cmpxchg<u64>(lock, seen, urgent, Lock.Gate);
        continue;
      }
      if (park && wait == WordWait.Fresh) store<u32>(node, WordWait.Slept, Node.WordWait);
      awaitGate(node, lock + Lock.Gate, seen, park);
      return false;
    }
    // Decisive instruction of acquire. Word: free or Reserved -> thread. Races with `tryWord`.
    const mine = (word & Word.Died) | u32(thread);
    if (atomic.cmpxchg<u64>(lock, seen, mine, Lock.Gate) == seen) {
      // The next head has mostly been passed as well, so a long queue moves four times as fast as its first.
      const passes = load<u32>(lock, Lock.Passes);
      store<u32>(lock, passes - min(passes, (setting(Root.PassLimit) + 3) / 4), Lock.Passes);
      leaveAsleep(lock + Lock.Gate, leaveQuietly(node), mine);
      return true;
    }
  }
}

/** Takes a node that does not have the word out of the queue. */
export function leaveWordQueue(node: usize): void {
  const lock = lockOf(node);
  if (!isQueued(node)) return;
  removeSleeper(lock + Lock.Gate, node);
  // Only a head that has lost before has asked for a hand-off.
  if (load<u32>(node, Node.WordWait) != WordWait.Fresh) atomic.and<u64>(lock, ~u64(Word.Urgent), Lock.Gate);
  withdraw(node);
  // A reservation for this node may outlive the queue. Taking the word once clears it.
  if (wordOf(lock) == Word.Reserved && tryWord(lock)) releaseWord(lock);
}

/** With the word just taken: gives it up again and drops the node if a dead holder has marked it. */
export function refuseIfMarked(node: usize): bool {
  const lock = lockOf(node);
  if (!wordIsMarked(lock) || (roleOf(node) & Role.Recovering) != 0) return false;
  releaseWord(lock);
  dropNode(node);
  return true;
}

/** With the word just taken: moves the hold from the node to the held list. From here on, a death marks the lock. */
export function holdWord(node: usize): void {
  pushHeld(heldTop(), lockOf(node), roleOf(node) | Role.Held);
  dropNode(node);
}

export function endWordHold(entry: usize): void {
  releaseWord(load<usize>(entry, Held.Lock));
  removeHeld(entry, heldTop());
}

/** For a head that has run out of looks. Returns true if it has slept before, and so now asks to be next. */
export function insist(node: usize): bool {
  if (load<u32>(node, Node.WordWait) != WordWait.Slept) return false;
  store<u32>(node, WordWait.Insisting, Node.WordWait);
  return true;
}

// RwLock: a Mutex's word for the writers, and a flag in each reader's own node.
//
// A reader raises its flag and then checks that the word is free. A writer takes the word and then
// waits for every raised flag to fall. One of the two always sees the other. Readers write no shared
// cache line, and a dead reader's flag says exactly whether it was reading.
//
// A reader that finds the word taken queues for it like a writer, raises its flag while it has the
// word, and frees it again. So both sides have the Mutex's bound on overtaking.

import { thread } from "../host";
import { Node, Status, Thread, WordWait } from "../layout";
import { awaitGate, valueIn, wakeSleeper } from "../queue/gate";
import { unpark } from "../queue/park";
import { isQueued, lockOf } from "../threads/claim";
import { dropNode, endHold, holdNode, isBuiltIn } from "../threads/nodes";
import { enlistReader, findReader } from "../threads/readers";
import { awaitWord, holdWord, leaveWordQueue, refuseIfMarked, releaseWord, tryWord, wordOf } from "./word";

/** An extra node is counted first, so that a writer knows to look at it. */
function raiseFlag(node: usize, lock: usize, isExtra: bool): void {
  if (isExtra) atomic.add<u32>(thread, 1, Thread.ExtraReaders);
  atomic.store<u64>(node, u64(lock), Node.Reading);
}

export function lowerFlag(node: usize): void {
  // Decisive instruction of readUnlock. Reading: lock -> 0. Races with a writer parking on it.
  inline.always(wakeSleeper(atomic.xchg<u64>(node, u64(0), Node.Reading)));
}

function stopReading(node: usize): void {
  lowerFlag(node);
  if (!isBuiltIn(node)) atomic.sub<u32>(thread, 1, Thread.ExtraReaders);
}

/** Starts reading without the word, if nobody has it. */
export function slipIn(node: usize, lock: usize, isExtra: bool): bool {
  if (wordOf(lock) != 0) return false;
  inline.always(raiseFlag(node, lock, isExtra));
  // Decisive instruction of readLock, if it finds the word free. Races with a writer taking it.
  if (wordOf(lock) == 0) return true;
  stopReading(node);
  return false;
}

export function readTry(node: usize): Status {
  const lock = lockOf(node);
  enlistReader();
  if (!slipIn(node, lock, !isBuiltIn(node))) return tryWord(lock) ? readWithWord(node) : Status.Pending;
  holdNode(node);
  return Status.Done;
}

export function readStep(node: usize, park: bool): Status {
  return awaitWord(node, park) ? readWithWord(node) : Status.Pending;
}

function readWithWord(node: usize): Status {
  if (refuseIfMarked(node)) return Status.OwnerDied;
  enlistReader();
  raiseFlag(node, lockOf(node), !isBuiltIn(node));
  releaseWord(lockOf(node));
  holdNode(node);
  return Status.Done;
}

export function readRelease(node: usize): void {
  endHold(node);
  stopReading(node);
  dropNode(node);
}

export function isDraining(node: usize): bool {
  return load<u32>(node, Node.WordWait) == WordWait.Draining;
}

export function writeTry(node: usize): Status {
  return tryWord(lockOf(node)) ? writeWithWord(node, false) : Status.Pending;
}

export function writeStep(node: usize, park: bool): Status {
  if (isDraining(node)) return drain(node, park);
  return awaitWord(node, park) ? writeWithWord(node, park) : Status.Pending;
}

function writeWithWord(node: usize, park: bool): Status {
  if (refuseIfMarked(node)) return Status.OwnerDied;
  store<u32>(node, WordWait.Draining, Node.WordWait);
  return drain(node, park);
}

function drain(writer: usize, park: bool): Status {
  const lock = lockOf(writer);
  while (true) {
    const flag = findReader(lock);
    if (flag == 0) break;
    const seen = atomic.load<u64>(flag);
    if (valueIn(seen) == u32(lock)) return awaitGate(writer, flag, seen, park);
  }
  unpark(writer);
  holdWord(writer);
  return Status.Done;
}

export function writeCancel(node: usize): void {
  if (isQueued(node)) leaveWordQueue(node);
  else if (isDraining(node)) {
    unpark(node);
    releaseWord(lockOf(node));
  }
}

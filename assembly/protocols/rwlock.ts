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
import { isQueued, lockOf } from "../threads/claim";
import { dropNode, endHold, holdNode, nextNode } from "../threads/nodes";
import { firstThread, nextThread } from "../threads/records";
import { awaitWord, leaveWordQueue, refuseIfMarked, releaseWord, tryWord, wordOf } from "./word";

function raiseFlag(node: usize, lock: usize): void {
  if (node != thread) atomic.add<u32>(thread, 1, Thread.ExtraReaders);
  atomic.store<u64>(node, u64(lock), Node.Reading);
}

export function lowerFlag(node: usize): void {
  // Decisive instruction of readUnlock. Reading: lock -> 0. Races with a writer parking on it.
  wakeSleeper(atomic.xchg<u64>(node, u64(0), Node.Reading));
}

function stopReading(node: usize): void {
  lowerFlag(node);
  if (node != thread) atomic.sub<u32>(thread, 1, Thread.ExtraReaders);
}

/** Starts reading without the word, if nobody has it. */
export function slipIn(node: usize, lock: usize): bool {
  if (wordOf(lock) != 0) return false;
  raiseFlag(node, lock);
  // Decisive instruction of readLock, if it finds the word free. Races with a writer taking it.
  if (wordOf(lock) == 0) return true;
  stopReading(node);
  return false;
}

export function readTry(node: usize): Status {
  const lock = lockOf(node);
  if (!slipIn(node, lock)) return tryWord(lock) ? readWithWord(node) : Status.Pending;
  holdNode(node);
  return Status.Done;
}

export function readStep(node: usize, park: bool): Status {
  return awaitWord(node, park) ? readWithWord(node) : Status.Pending;
}

function readWithWord(node: usize): Status {
  if (refuseIfMarked(node)) return Status.OwnerDied;
  raiseFlag(node, lockOf(node));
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
  for (let other = firstThread(); other != 0; other = nextThread(other)) {
    const several = atomic.load<u32>(other, Thread.ExtraReaders) != 0;
    for (let node = other; node != 0; node = several ? nextNode(node) : 0) {
      const flag = atomic.load<u64>(node, Node.Reading);
      if (valueIn(flag) == u32(lock)) return awaitGate(writer, node + Node.Reading, flag, park);
    }
  }
  holdNode(writer);
  return Status.Done;
}

export function writeCancel(node: usize): void {
  if (isQueued(node)) leaveWordQueue(node);
  else if (isDraining(node)) releaseWord(lockOf(node));
}

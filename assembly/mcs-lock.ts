// McsLock: the head of the queue holds the lock, as in the paper.

import { hasClaim, lockOf, roleOf, setClaim, setRole, setStage } from "./claim";
import { collect } from "./delegate";
import { Kind, Lock, Node, Role, Stage, Status, WaitBit } from "./layout";
import { thread } from "./mcs";
import { dropNode, endHold, holdNode, mayHurry } from "./nodes";
import { awaitTurn, close, enqueue, finish, forgetWait, grant, isBlocked, isSuccessor } from "./queue";
import { acquire, awaitRequest, FOREVER, release } from "./request";

/** `extra` is further `Role` bits, here and below. */
export function mcsLock(lock: usize, extra: u32): void {
  if (!mayHurry()) {
    acquire(lock, Kind.Mcs | extra, FOREVER);
    return;
  }
  const node = thread;
  setClaim(node, lock, Kind.Mcs | Stage.Arriving | extra);
  // Decisive instruction of acquire. Tail: predecessor -> node
  const predecessor = atomic.xchg<usize>(lock, node, Lock.Tail);
  if (predecessor != 0) {
    atomic.store<usize>(node, predecessor, Node.Wait);
  } else if (!mcsIsMarked(lock)) {
    setClaim(node, lock, Kind.Mcs | Stage.Queued | Role.Held | extra);
    return;
  }
  setClaim(node, lock, Kind.Mcs | Stage.Queued | extra);
  awaitRequest(node);
}

export function mcsUnlock(lock: usize, extra: u32): void {
  const node = thread;
  if (!hasClaim(node, lock, Kind.Mcs | Stage.Queued | Role.Held | extra)) {
    release(lock, Kind.Mcs, extra);
    return;
  }
  setClaim(node, lock, Kind.Mcs | Stage.Closing);
  const next = atomic.load<u32>(node, Node.Next);
  // Decisive instruction of release, if it succeeds. Tail: node -> nil
  if (next == 0 && atomic.cmpxchg<usize>(lock, node, 0, Lock.Tail) == node) setClaim(node, 0, 0);
  else handOver(node, lock, next);
}

function handOver(node: usize, lock: usize, next: u32): void {
  const exit = close(node, lock, 0, next);
  if (isSuccessor(exit)) grant(node, exit);
  finish(node, exit);
  dropNode(node);
}

export function mcsIsMarked(lock: usize): bool {
  return atomic.load<u32>(lock, Lock.Mark) != 0;
}

export function mcsSetMark(lock: usize, marked: bool): void {
  atomic.store<u32>(lock, u32(marked), Lock.Mark);
}

export function mcsTry(node: usize): Status {
  const lock = lockOf(node);
  if (atomic.load<usize>(lock, Lock.Tail) == 0) {
    setStage(node, Stage.Arriving);
    // Decisive instruction of tryLock. Tail: nil -> node
    if (atomic.cmpxchg<usize>(lock, 0, node, Lock.Tail) == 0) {
      setStage(node, Stage.Queued);
      return enter(node);
    }
    setStage(node, Stage.Outside);
  }
  return Status.Pending;
}

export function mcsStart(node: usize): Status {
  enqueue(node, 0);
  return mcsStep(node, false);
}

export function mcsStep(node: usize, park: bool): Status {
  const wait = awaitTurn(node, park);
  if (isBlocked(wait)) return Status.Pending;
  forgetWait(node);
  return (wait & WaitBit.Served) != 0 ? collect(node) : enter(node);
}

function enter(node: usize): Status {
  if (mcsIsMarked(lockOf(node)) && (roleOf(node) & Role.Recovering) == 0) {
    passOn(node);
    return Status.OwnerDied;
  }
  holdNode(node);
  return Status.Done;
}

export function mcsRelease(node: usize): void {
  endHold(node);
  passOn(node);
}

function passOn(node: usize): void {
  setRole(node, Kind.Mcs | Stage.Closing);
  handOver(node, lockOf(node), atomic.load<u32>(node, Node.Next));
}

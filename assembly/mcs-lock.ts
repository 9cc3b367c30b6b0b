// McsLock: the head of the queue holds the lock, as in the paper.

import { hasClaim, lockOf, roleOf, setClaim, setRole, setStage } from "./claim";
import { collect } from "./delegate";
import { Kind, Lock, Node, Role, Stage, Status, WaitBit } from "./layout";
import { thread } from "./mcs";
import { dropNode, endHold, holdNode, mayHurry } from "./nodes";
import { awaitTurn, close, enqueue, finish, forgetWait, grant, isBlocked, isSuccessor, link } from "./queue";
import { lockSlowly, release } from "./request";
import { expectsShortWait, spinBriefly } from "./spin";

/** Stands for a predecessor or a `Next` word when the fast path did not get as far as reading one. */
const NOT_BEGUN: usize = 4;

// The fast paths are inlined, and have one call out each, like Mutex's. `extra` is further `Role` bits.

export function mcsLock(lock: usize, extra: u32): void {
  let predecessor: usize = NOT_BEGUN;
  if (mayHurry()) {
    inline.always(setClaim(thread, lock, Kind.Mcs | Stage.Arriving | extra));
    // Decisive instruction of acquire. Tail: predecessor -> node
    predecessor = atomic.xchg<usize>(lock, thread, Lock.Tail);
    if (predecessor == 0) {
      if (!mcsIsMarked(lock)) {
        setRole(thread, Kind.Mcs | Stage.Queued | Role.Held | extra);
        return;
      }
    }
  }
  waitInLine(lock, extra, predecessor);
}

/** The paper's link and spin, kept short because a busy lock's every hand-off goes through it. */
function waitInLine(lock: usize, extra: u32, predecessor: usize): void {
  const role = Kind.Mcs | Stage.Queued | extra;
  if (predecessor == NOT_BEGUN) {
    lockSlowly(lock, Kind.Mcs | extra, false);
    return;
  }
  if (predecessor != 0) atomic.store<usize>(thread, predecessor, Node.Wait);
  setRole(thread, role);
  if (predecessor != 0 && expectsShortWait() && link(thread, predecessor)) {
    if (spinBriefly(thread + Node.Wait, u32(predecessor)) == 0 && !mcsIsMarked(lock)) {
      store<usize>(thread, 0, Node.Linked);
      setRole(thread, role | Role.Held);
      return;
    }
  }
  lockSlowly(lock, role, true);
}

export function mcsUnlock(lock: usize, extra: u32): void {
  let next = u32(NOT_BEGUN);
  if (inline.always(hasClaim(thread, lock, Kind.Mcs | Stage.Queued | Role.Held | extra))) {
    setRole(thread, Kind.Mcs | Stage.Closing);
    next = atomic.load<u32>(thread, Node.Next);
    if (next == 0) {
      // Decisive instruction of release, if it succeeds. Tail: node -> nil
      if (atomic.cmpxchg<usize>(lock, thread, 0, Lock.Tail) == thread) {
        inline.always(setClaim(thread, 0, 0));
        return;
      }
    }
  }
  handOver(thread, lock, next, extra);
}

function handOver(node: usize, lock: usize, next: u32, extra: u32): void {
  if (next == u32(NOT_BEGUN)) {
    release(lock, Kind.Mcs, extra);
    return;
  }
  const exit = close(node, lock, 0, next);
  if (isSuccessor(exit)) grant(node, exit);
  finish(node, exit);
  dropNode(node);
}

export function mcsIsMarked(lock: usize): bool {
  return load<u32>(lock, Lock.Mark) != 0;
}

export function mcsSetMark(lock: usize, marked: bool): void {
  store<u32>(lock, u32(marked), Lock.Mark);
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
  handOver(node, lockOf(node), atomic.load<u32>(node, Node.Next), 0);
}

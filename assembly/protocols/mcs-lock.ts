// McsLock: the head of the queue holds the lock, as in the paper.

import { Kind, Lock, Node, Role, Stage, Status, WaitBit } from "../layout";
import { awaitTurn, close, Exit, enqueue, finish, grant, isBlocked, isSuccessor } from "../queue/queue";
import { lockOf, roleOf, setRole, setStage } from "../threads/claim";
import { forgetWait, isOrphan } from "../threads/links";
import { dropNode, endHold, holdNode } from "../threads/nodes";

/** Takes the head out of the queue and grants the lock to its successor. `next` is a recent value of its `Next` word. */
export function handOver(node: usize, lock: usize, next: u32): void {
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
  enqueue(node);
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

/** Takes back a node that the holder has served and closed. */
function collect(node: usize): Status {
  finishServed(node);
  dropNode(node);
  return Status.Served;
}

export function finishServed(node: usize): void {
  finish(node, isOrphan(atomic.load<u32>(node, Node.Next)) ? Exit.Orphan : Exit.Clean);
}

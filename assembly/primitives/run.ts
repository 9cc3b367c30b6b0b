// McsLock.run, from the caller's side. protocols/delegation.ts has the holder's.

import { checked, raise } from "../errors";
import { moduleId, thread } from "../host";
import { Kind, Lock, Node, Role, Stage, Status, Thread, WaitBit } from "../layout";
import { callSection, serveQueue } from "../protocols/delegation";
import { mcsIsMarked } from "../protocols/mcs-lock";
import { setClaim, setRole, setStage } from "../threads/claim";
import { endHold, mayTakeFastPath } from "../threads/nodes";
import { counted, startClock } from "../threads/profile";
import { admit, block, FOREVER } from "../waiting/blocking";
import { countTurn, standAside } from "../waiting/spin";

const RUN: u32 = Kind.Mcs | Role.Scoped;

export function mcsRun(lock: usize, index: u32, argument: usize): void {
  countTurn();
  const node = mayTakeFastPath() ? thread : admit(lock, RUN);
  setClaim(node, lock, RUN | Stage.Arriving);
  // Decisive instruction of acquire. Tail: predecessor -> node
  const predecessor = atomic.xchg<usize>(lock, node, Lock.Tail);
  if (predecessor != 0) {
    store<u32>(node, index, Node.Section);
    store<usize>(node, argument, Node.Argument);
    store<u32>(node, moduleId, Node.Module);
    store<usize>(node, 0, Node.Failure);
    atomic.store<u32>(node, u32(predecessor) | WaitBit.Offer, Node.Wait);
  }
  if (predecessor == 0 && node == thread && load<u32>(node, Thread.SlowPath) == 0 && !mcsIsMarked(lock)) {
    setRole(node, RUN | Stage.Queued | Role.Held);
  } else if (!awaitRun(node, lock, predecessor != 0)) {
    return;
  }

  callSection(index, argument);

  if (node != thread) endHold(node);
  setRole(node, RUN | Stage.Closing);
  const next = atomic.load<u32>(node, Node.Next);
  // Decisive instruction of release, if it succeeds. Tail: node -> nil
  if (node == thread && next == 0 && atomic.cmpxchg<usize>(lock, node, 0, Lock.Tail) == node)
    setClaim(node, 0, 0);
  else serveQueue(node, lock, next);
}

/** Waits for the lock. Returns false if the holder ran the section instead. */
function awaitRun(node: usize, lock: usize, contended: bool): bool {
  setStage(node, Stage.Queued);
  const since = contended ? startClock() : 0;
  if (checked(counted(block(node, FOREVER), lock, Kind.Mcs, since), lock) == Status.Done) return true;
  const failure = load<usize>(node, Node.Failure);
  if (failure != 0) raise(Status.SectionFailed, lock, failure);
  standAside();
  return false;
}

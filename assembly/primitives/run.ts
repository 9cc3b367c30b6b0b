// McsLock.run, from the caller's side. protocols/delegation.ts has the holder's.

import { checked, raise } from "../errors";
import { moduleId } from "../host";
import { Kind, Lock, Node, Role, Stage, Status, Thread, WaitBit } from "../layout";
import { callSection, serveQueue } from "../protocols/delegation";
import { mcsIsMarked } from "../protocols/mcs-lock";
import { standBehind, swapTail } from "../queue/queue";
import { lockOf, setClaim, setRole } from "../threads/claim";
import { isFastWith, spareBuiltIn } from "../threads/fast-paths";
import { endHold } from "../threads/nodes";
import { counted, startClock } from "../threads/profile";
import { admit, block, FOREVER } from "../waiting/blocking";
import { countTurn, giveWay, meet } from "../waiting/policy";

const RUN: u32 = Kind.Mcs | Role.Scoped;

export function mcsRun(lock: usize, index: u32, argument: usize): void {
  inline.always(countTurn());
  const spare = inline.always(spareBuiltIn());
  const isFastPath = inline.always(isFastWith(spare, lock, Thread.NodeBound));
  const node = isFastPath ? spare : admit(lock, RUN);
  const predecessor = inline.always(swapTail(node, lock, RUN));
  if (isFastPath && predecessor == 0 && !mcsIsMarked(lock)) setRole(node, RUN | Stage.Queued | Role.Held);
  else if (!awaitRun(node, predecessor, index, argument)) return;

  callSection(index, argument);

  if (!isFastPath) endHold(node);
  setRole(node, RUN | Stage.Closing);
  const next = atomic.load<u32>(node, Node.Next);
  // Decisive instruction of release, if there is no successor. Tail: node -> nil
  if (isFastPath && next == 0 && atomic.cmpxchg<usize>(lock, node, 0, Lock.Tail) == node)
    setClaim(node, 0, 0);
  else serveQueue(node, lock, next);
}

/** Offers the section to the holder, and waits for the lock. Returns false if the holder ran the section instead. */
function awaitRun(node: usize, predecessor: usize, index: u32, argument: usize): bool {
  const lock = lockOf(node);
  store<u32>(node, index, Node.Section);
  store<usize>(node, argument, Node.Argument);
  store<u32>(node, moduleId, Node.Module);
  store<usize>(node, 0, Node.Failure);
  standBehind(node, predecessor, WaitBit.Offer);
  const since = predecessor != 0 ? startClock() : 0;
  if (checked(counted(block(node, FOREVER), lock, Kind.Mcs, since), lock) == Status.Done) return true;
  const failure = load<usize>(node, Node.Failure);
  if (failure != 0) raise(Status.SectionFailed, lock, failure);
  // The predecessor is likely to have run the section. Its nodes stay with its record for ever.
  if (meet(lock)) giveWay(lock, load<usize>(predecessor, Node.Owner) + Thread.Turns);
  return false;
}

// A request for any primitive is the same few steps, and this file finds each kind's. None of them
// blocks. A step that ends the request holds the node or drops it; otherwise it returns `Pending`.

import { Kind, Lock, Status } from "../layout";
import { barrierCancel, barrierStart, barrierStep } from "../protocols/barrier";
import { condvarCancel, condvarStep } from "../protocols/condvar";
import { mcsStart, mcsStep, mcsTry } from "../protocols/mcs-lock";
import { mutexStep, mutexTry } from "../protocols/mutex";
import { isDraining, readStep, readTry, writeCancel, writeStep, writeTry } from "../protocols/rwlock";
import { semaphoreStep, semaphoreTry } from "../protocols/semaphore";
import { leaveWordQueue } from "../protocols/word";
import { removeSleeper } from "../queue/gate";
import { enqueue } from "../queue/queue";
import { withdraw } from "../queue/withdraw";
import { isQueued, kindOf, lockOf } from "../threads/claim";
import { dropNode } from "../threads/nodes";

/** Succeeds only if there is no need to wait. */
export function tryStep(node: usize): Status {
  switch (kindOf(node)) {
    case Kind.Mcs:
      return mcsTry(node);
    case Kind.Write:
      return writeTry(node);
    case Kind.Read:
      return readTry(node);
    case Kind.Semaphore:
      return semaphoreTry(node);
    default:
      return mutexTry(node);
  }
}

/** Whether newcomers of this kind may go ahead of the queue, and so may keep trying before they join it. */
export function mayOvertake(node: usize): bool {
  const kind = kindOf(node);
  return (
    kind == Kind.Mutex || kind == Kind.Read || kind == Kind.Once || (kind == Kind.Write && !isDraining(node))
  );
}

/** The first step of a request that is willing to wait. */
export function firstStep(node: usize): Status {
  const kind = kindOf(node);
  return kind == Kind.Mcs ? mcsStart(node) : kind == Kind.Barrier ? barrierStart(node) : tryStep(node);
}

/** Joins the queue, for the kinds whose first step only tries. */
export function joinStep(node: usize): void {
  if (mayOvertake(node) || kindOf(node) == Kind.Semaphore) enqueue(node);
}

/** Goes as far as it can. With `park`, a `Pending` request will be notified on its `Watch` word. */
export function nextStep(node: usize, park: bool): Status {
  switch (kindOf(node)) {
    case Kind.Mcs:
      return mcsStep(node, park);
    case Kind.Write:
      return writeStep(node, park);
    case Kind.Read:
      return readStep(node, park);
    case Kind.Semaphore:
      return semaphoreStep(node, park);
    case Kind.Condvar:
      return condvarStep(node, park);
    case Kind.Barrier:
      return barrierStep(node, park);
    default:
      return mutexStep(node, park);
  }
}

/** Gives up. Returns `Refused`, `Done` if it is too late, or `Pending` if the holder is running its section. */
export function cancelStep(node: usize): Status {
  let status = Status.Refused;
  switch (kindOf(node)) {
    case Kind.Mcs:
      if (isQueued(node) && !withdraw(node)) return Status.Pending;
      break;
    case Kind.Write:
      writeCancel(node);
      break;
    case Kind.Semaphore:
      if (!isQueued(node)) break;
      removeSleeper(lockOf(node) + Lock.Gate, node);
      withdraw(node);
      break;
    case Kind.Condvar:
      condvarCancel(node);
      break;
    case Kind.Barrier:
      if (!barrierCancel(node)) status = Status.Done;
      break;
    default:
      leaveWordQueue(node);
  }
  dropNode(node);
  return status;
}

// A thread that dies between the swap and its next store leaves a lost node: nobody knows its
// predecessor, or even whether the swap happened. If it did, the queue is cut in two.
//
// The front part needs no help. It drains in order and ends in an orphan that nobody picks up.
// So the reaper only has to see that this has happened, and can then release from the lost node as
// if it were the head. It has happened when every live node in the queue stands behind a lost one.
//
// The repair needs no snapshot. A node that is still in the front part at the end was in it
// throughout, so it is seen, and it never names a node behind the cut, so it is never labelled.

import { thread } from "../host";
import { Life, Lock, Node, Root, Stage, Thread } from "../layout";
import { lockOf, seemsQueued, setStage, stageOf } from "../threads/claim";
import { isOrphan, predecessorOf } from "../threads/links";
import { nextOfAll } from "../threads/nodes";
import { firstThread, lifeOf } from "../threads/records";

/** For a dead thread's node. */
export function isLost(node: usize): bool {
  return stageOf(node) == Stage.Arriving && predecessorOf(node) == 0;
}

/** Returns true once the lost node is known to be outside the queue or has been made its head. */
export function repairQueue(lost: usize): bool {
  const lock = lockOf(lost);
  if (atomic.load<usize>(lock, Lock.Tail) == 0) {
    setStage(lost, Stage.Outside);
    return true;
  }
  const root = load<usize>(thread, Thread.Root);
  const departures = atomic.load<u32>(root, Root.Departures);
  const cuts = labelLost(lock);
  if (!labelFollowers(lock)) return false;

  // The tail's label proves that a lost node is in the queue, and says which of several is the last.
  // It holds only if no labelled node has given up and queued again meanwhile.
  const tail = atomic.load<usize>(lock, Lock.Tail);
  const last = tail != 0 && seemsQueued(tail, lock) ? load<usize>(tail, Node.Cut) : 0;
  if (last == 0 || atomic.load<u32>(root, Root.Departures) != departures) return false;
  // The order of the other parts died with their threads. The last must go last, as it frees the lock.
  if (lost == last && cuts > 1) return false;
  setStage(lost, Stage.Closing);
  return true;
}

/** Labels each of the lock's lost nodes with itself, clears every other label, and counts the former. */
function labelLost(lock: usize): u32 {
  let count: u32 = 0;
  for (let node = firstThread(); node != 0; node = nextOfAll(node)) {
    const lost = lifeOf(load<usize>(node, Node.Owner)) == Life.Dead && lockOf(node) == lock && isLost(node);
    store<usize>(node, lost ? node : 0, Node.Cut);
    count += u32(lost);
  }
  return count;
}

/** Spreads the labels to the nodes behind. Returns whether that leaves only orphans in front. */
function labelFollowers(lock: usize): bool {
  let drained: bool;
  let spread: bool;
  do {
    drained = true;
    spread = false;
    for (let node = firstThread(); node != 0; node = nextOfAll(node)) {
      if (load<usize>(node, Node.Cut) != 0 || !seemsQueued(node, lock)) continue;
      const predecessor = predecessorOf(node);
      const label = predecessor != 0 ? load<usize>(predecessor, Node.Cut) : 0;
      if (label != 0) {
        store<usize>(node, label, Node.Cut);
        spread = true;
      } else if (!isOrphan(atomic.load<u32>(node, Node.Next))) {
        drained = false;
      }
    }
  } while (spread);
  return drained;
}

// Giving up: leaving the queue from any place in it. See queue.ts for the protocol.

import { Lock, NextBit, Node, Pointer, Stage, WaitBit } from "../layout";
import { lockOf, setStage, stageOf } from "../threads/claim";
import { predecessorIn, predecessorOf } from "../threads/links";
import { notify } from "./park";
import { close, deliver, Exit, finish, follow, isSuccessor, returnOrphan } from "./queue";

/**
 * Takes `node` out of its queue; the others keep their order. If it has become the head meanwhile,
 * its turn passes on. Returns false if the holder has borrowed the node, which then cannot leave.
 */
export function withdraw(node: usize): bool {
  const lock = lockOf(node);
  while (true) {
    if (stageOf(node) != Stage.Closing) {
      if (!detach(node)) return false;
      setStage(node, Stage.Closing);
    }
    const predecessor = predecessorOf(node);
    const exit = close(node, lock, predecessor, atomic.load<u32>(node, Node.Next));
    if (isSuccessor(exit) && deliver(node, exit, predecessor, false)) notify(exit + Node.Wait);
    if (exit != Exit.Clean || predecessor == 0 || !rejoinOrphan(node, lock, predecessor)) {
      finish(node, exit);
      return true;
    }
    setStage(node, Stage.Queued);
  }
}

/** Makes sure that no predecessor points to `node`, so that its `Wait` word names the same one from here on. */
function detach(node: usize): bool {
  while (true) {
    const wait = follow(node);
    if ((wait & (WaitBit.Borrowed | WaitBit.Served)) != 0) return false;
    const predecessor = predecessorIn(wait);
    if (predecessor == 0) return true;
    // Next: node -> 0. Races with the predecessor's `close`.
    if (atomic.cmpxchg<u32>(predecessor, u32(node), 0, Node.Next) == u32(node)) {
      store<usize>(node, 0, Node.Linked);
      return true;
    }
    // The predecessor closed first. Fetch its message rather than wait for a thread that may not be
    // running. If it has delivered and moved on, what is read here is junk, and `deliver` drops it.
    deliver(predecessor, node, predecessorOf(predecessor), false);
  }
}

/**
 * `node` has just made its predecessor the tail. If that one left as an orphan meanwhile, nobody
 * would pick it up and the lock would look taken, so `node` steps back in behind it to do so.
 */
function rejoinOrphan(node: usize, lock: usize, predecessor: usize): bool {
  if (atomic.load<u32>(predecessor, Node.Next) != NextBit.Closed) return false;
  // Tail: predecessor -> node. If it fails, a newcomer picks up the orphan, or its owner has taken it out.
  return atomic.cmpxchg<usize>(lock, predecessor, node, Lock.Tail) == predecessor;
}

/** Brings a dead thread's private notes on `node` into line with the shared words, for `withdraw`. */
export function resume(node: usize): void {
  if (stageOf(node) == Stage.Arriving) setStage(node, Stage.Queued);
  const predecessor = predecessorOf(node);
  const orphan = load<usize>(node, Node.Inheriting);
  if (orphan != 0 && orphan != predecessor) returnOrphan(node);
  if (predecessor == 0) return;
  // If the predecessor has moved on, this reads junk, but then `Wait` no longer names it.
  const next = atomic.load<u32>(predecessor, Node.Next);
  const linked = (next & (Pointer.Mask | NextBit.Inherited)) == u32(node);
  store<usize>(node, linked ? predecessor : 0, Node.Linked);
}

// Reading a node's two queue words, and clearing them for its next use. queue/queue.ts writes them.

import { Lock, NextBit, Node, Pointer, Root, Stage, Thread, WaitBit, WordWait } from "../layout";
import { lockOf, setStage } from "./claim";

export function predecessorIn(wait: u32): usize {
  return (wait & WaitBit.Borrowed) != 0 ? 0 : wait & Pointer.Mask;
}

export function predecessorOf(node: usize): usize {
  return predecessorIn(atomic.load<u32>(node, Node.Wait));
}

export function isOrphan(next: u32): bool {
  return next == NextBit.Closed || (next & NextBit.Inherited) != 0;
}

/** Clears the owner's notes on a wait that is over. */
export function forgetWait(node: usize): void {
  store<u64>(node, u64(0), Node.Watch);
  store<usize>(node, 0, Node.Linked);
  store<u64>(node, u64(0), Node.Ticket);
  store<u32>(node, WordWait.Fresh, Node.WordWait);
}

/** Clears what a queue leaves in a node. */
export function wipe(node: usize): void {
  if (atomic.load<u32>(node, Node.Next) != 0) atomic.store<u32>(node, 0, Node.Next);
  const wait = atomic.load<u32>(node, Node.Wait);
  if (wait == 0) return;
  if (predecessorIn(wait) != 0) {
    atomic.add<u32>(load<usize>(load<usize>(node, Node.Owner), Thread.Root), 1, Root.Departures);
  }
  atomic.store<u32>(node, 0, Node.Wait);
}

/** Wipes an orphan if nobody can reach it any more. */
export function reclaimOrphan(node: usize): bool {
  const next = atomic.load<u32>(node, Node.Next);
  // The reaper can leave an orphan that has no successor to come. An empty queue proves it gone.
  const isStray = next == NextBit.Closed && atomic.load<usize>(lockOf(node), Lock.Tail) == 0;
  if (next != NextBit.Spent && !isStray) return false;
  forgetWait(node);
  setStage(node, Stage.Outside);
  wipe(node);
  return true;
}

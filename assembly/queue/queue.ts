// The MCS queue that every primitive waits in.
//
// It departs from the paper in one way: nobody waits for a successor's link. A node that leaves,
// whether as the head or from the middle, closes its `Next` word and passes on one message: "wait
// for my predecessor instead". From the head that predecessor is nil, and the message is the lock.
// If no successor has linked yet, the node stays behind as an orphan, and the successor reads the
// message when it comes to link. So releasing and giving up are one operation, and it never blocks.
//
// Each write to another node is a compare-and-swap that names the writer's node. Repeating one
// therefore does nothing, which lets the reaper finish a dead thread's operation by running it again.

import { Lock, NextBit, Node, Pointer, Stage, WaitBit } from "../layout";
import { lockOf, roleOf, setClaim, setStage } from "../threads/claim";
import { forgetWait, isOrphan, predecessorIn, predecessorOf, wipe } from "../threads/links";
import { notify, pending } from "./park";

/** What `close` returns when there is no successor to tell. */
export enum Exit {
  /** The node has left the queue. */
  Clean = 0,
  /** The node stays for its successor to pick up. */
  Orphan = 1,
}

export function isSuccessor(exit: usize): bool {
  return exit > usize(Exit.Orphan);
}

/** Makes `node` the tail, and returns its predecessor. Every acquire that is willing to wait comes through here. */
export function swapTail(node: usize, lock: usize, role: u32): usize {
  inline.always(setClaim(node, lock, role | Stage.Arriving));
  // Decisive instruction of acquire. Tail: predecessor -> node
  return atomic.xchg<usize>(lock, node, Lock.Tail);
}

/** Records what `swapTail` returned. A thread that dies before this takes it to the grave: see recovery/repair.ts. */
export function standBehind(node: usize, predecessor: usize, flags: u32): void {
  if (predecessor != 0) atomic.store<u32>(node, u32(predecessor) | flags, Node.Wait);
  setStage(node, Stage.Queued);
}

/** Adds `node` to its lock's queue. The next `follow` links it. */
export function enqueue(node: usize): void {
  standBehind(node, swapTail(node, lockOf(node), roleOf(node)), 0);
}

/** Links `node` behind its predecessor, past any that have left, and returns a recent value of its `Wait` word. */
export function follow(node: usize): u32 {
  let wait = atomic.load<u32>(node, Node.Wait);
  while (true) {
    const predecessor = predecessorIn(wait);
    if (predecessor == 0 || predecessor == load<usize>(node, Node.Linked)) return wait;
    if (link(node, predecessor)) return wait;
    wait = inherit(node, predecessor, wait & WaitBit.Offer);
  }
}

/** Returns false if the predecessor has left as an orphan. */
export function link(node: usize, predecessor: usize): bool {
  // Next: 0 -> node. Races with the predecessor's `close`.
  if (atomic.cmpxchg<u32>(predecessor, 0, u32(node), Node.Next) != 0) return false;
  store<usize>(node, predecessor, Node.Linked);
  return true;
}

/** Takes the message of an orphaned predecessor, gives the orphan back to its owner, and returns the new `Wait`. */
function inherit(node: usize, orphan: usize, flags: u32): u32 {
  // Next: Closed -> node + Closed + Inherited. With this node's name in it, `returnOrphan` is safe to repeat.
  atomic.store<u32>(orphan, u32(node) | NextBit.Spent, Node.Next);
  store<usize>(node, orphan, Node.Inheriting);
  const predecessor = predecessorOf(orphan);
  const wait = predecessor != 0 ? u32(predecessor) | flags : 0;
  atomic.store<u32>(node, wait, Node.Wait);
  returnOrphan(node);
  return wait;
}

export function returnOrphan(node: usize): void {
  // Next: node + Closed + Inherited -> spent
  atomic.cmpxchg<u32>(
    load<usize>(node, Node.Inheriting),
    u32(node) | NextBit.Spent,
    NextBit.Spent,
    Node.Next,
  );
  store<usize>(node, 0, Node.Inheriting);
}

/**
 * One step of waiting to be the head. Returns the `Wait` word once it names no other node;
 * until then it returns one that does, and has said what to wait on.
 */
export function awaitTurn(node: usize, park: bool): u32 {
  while (true) {
    let wait = follow(node);
    if ((wait & Pointer.Mask) == 0) return wait;
    if (park) {
      // P -> P + Parked. Races with `deliver`.
      if (atomic.cmpxchg<u32>(node, wait, wait | WaitBit.Parked, Node.Wait) != wait) continue;
      wait |= WaitBit.Parked;
    }
    pending(node, node + Node.Wait, wait);
    return wait;
  }
}

export function isBlocked(wait: u32): bool {
  return (wait & Pointer.Mask) != 0;
}

/**
 * Takes a node that no predecessor points to out of the queue. Returns an `Exit`, or the successor
 * that must now be told. `next` is a recent value of the node's `Next` word.
 */
export function close(node: usize, lock: usize, predecessor: usize, next: u32): usize {
  while ((next & NextBit.Closed) == 0) {
    if (next == 0 && retreat(node, lock, predecessor)) return Exit.Clean;
    // Decisive instruction of release if there is a successor. Next: x -> x + Closed.
    // Races with a successor's link in `follow` and its unlink in `detach`.
    const found = atomic.cmpxchg<u32>(node, next, next | NextBit.Closed, Node.Next);
    next = found == next ? next | NextBit.Closed : found;
  }
  if (!isOrphan(next)) return next & Pointer.Mask;
  // The successor may have given up and made this node the tail again. Either this load sees that,
  // or the successor sees the orphan in `rejoinOrphan`. If both do, the tail decides between them.
  if (atomic.load<usize>(lock, Lock.Tail) != node || !retreat(node, lock, predecessor)) return Exit.Orphan;
  atomic.store<u32>(node, 0, Node.Next);
  return Exit.Clean;
}

/** Takes `node` off the tail, and returns whether it has left the queue. */
function retreat(node: usize, lock: usize, predecessor: usize): bool {
  // Decisive instruction of release if there is no successor. Tail: node -> predecessor
  const tail = atomic.cmpxchg<usize>(lock, node, predecessor, Lock.Tail);
  // The reaper finds the predecessor there if the dead thread had already done this.
  return tail == node || tail == predecessor;
}

/**
 * Tells `successor` to wait for `predecessor` instead of `node`; nil makes it the head. Returns
 * whether it is asleep. Waking it is up to the caller, and with `quietly` it stays marked as parked.
 */
export function deliver(node: usize, successor: usize, predecessor: usize, quietly: bool): bool {
  const kept = predecessor != 0 ? WaitBit.Offer : quietly ? WaitBit.Parked : 0;
  let wait = u32(node);
  do {
    // Wait: node -> predecessor. Races with the successor parking, and helping itself in `detach`.
    const found = atomic.cmpxchg<u32>(successor, wait, u32(predecessor) | (wait & kept), Node.Wait);
    if (found == wait) return (wait & WaitBit.Parked) != 0;
    wait = found;
  } while (predecessorIn(wait) == node);
  return false;
}

/** Passes the lock from a closed head to its successor, and notifies it only if it parked. */
export function grant(node: usize, successor: usize): void {
  if (deliver(node, successor, 0, false)) notify(successor + Node.Wait);
}

/** Records how a closed node has left, and makes it ready for its next use if it is free. */
export function finish(node: usize, exit: usize): void {
  forgetWait(node);
  if (exit == Exit.Orphan) {
    setStage(node, Stage.Orphaned);
  } else {
    setStage(node, Stage.Outside);
    wipe(node);
  }
}

/**
 * Takes the head out of the queue. If its successor sleeps, it is left sleeping and returned: the
 * caller knows whether there is anything to wake it for.
 */
export function leaveQuietly(node: usize): usize {
  setStage(node, Stage.Closing);
  const exit = close(node, lockOf(node), 0, atomic.load<u32>(node, Node.Next));
  const asleep = isSuccessor(exit) && deliver(node, exit, 0, true);
  finish(node, exit);
  return asleep ? exit : 0;
}

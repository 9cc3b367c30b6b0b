// A thread's nodes. The first is part of the thread record and serves the fast paths. The others
// come from the heap when a thread holds or awaits several locks, and stay with the record for
// ever, so that a late notify always lands on a node.
//
// The active ones form a ring through the first: those that hold a lock, then those that wait.

import { raise } from "../errors";
import { thread } from "../host";
import { Kind, Limit, Lock, Node, Role, SlowPath, Stage, Status, Thread } from "../layout";
import { tryAllocate } from "../memory/heap";
import { isHeld, kindOf, lockOf, roleOf, setClaim, setRole, stageOf } from "./claim";
import { forgetWait, reclaimOrphan } from "./links";

/** Whether the first node is free and nothing needs checking before it is used. */
export function mayTakeFastPath(): bool {
  return (load<u32>(thread, Node.Lock) | load<u32>(thread, Thread.SlowPath)) == 0;
}

/** The node after this one among those of the same thread, or 0. Start from the thread record. */
export function nextNode(node: usize): usize {
  const first = load<usize>(node, Node.Owner) == node;
  return first ? atomic.load<usize>(node, Thread.Nodes) : load<usize>(node, Node.Sibling);
}

/** Claims a node for `lock`. */
export function takeNode(lock: usize, role: u32): usize {
  let node = thread;
  if (load<u32>(thread, Thread.HeldCount) + u32(isHeld(thread)) >= u32(Limit.HeldLocks)) {
    raise(Status.TooManyLocks, lock);
  }
  if (!isFree(node)) {
    if (load<usize>(thread, Thread.Spare) == 0) restock(lock);
    node = load<usize>(thread, Thread.Spare);
    store<usize>(thread, load<usize>(node, Node.Later), Thread.Spare);
    insertAfter(load<usize>(thread, Node.Earlier), node);
    store<u32>(thread, load<u32>(thread, Thread.SlowPath) + 1, Thread.SlowPath);
  }
  setClaim(node, lock, role);
  return node;
}

/** Records that `node` now holds its lock. From here on, the thread's death marks the lock. */
export function holdNode(node: usize): void {
  setRole(node, roleOf(node) | Role.Held);
  if (node == thread) return;
  unlink(node);
  insertAfter(thread, node);
  store<u32>(thread, load<u32>(thread, Thread.HeldCount) + 1, Thread.HeldCount);
}

/** Records that the section is over. From here on, the thread's death does not mark the lock. */
export function endHold(node: usize): void {
  setRole(node, roleOf(node) & ~Role.Held);
  if (node == thread) return;
  unlink(node);
  insertAfter(load<usize>(thread, Node.Earlier), node);
  store<u32>(thread, load<u32>(thread, Thread.HeldCount) - 1, Thread.HeldCount);
}

/** Ends a node's claim. An orphan keeps its lock's address until its successor is done with it. */
export function clearClaim(node: usize): void {
  forgetWait(node);
  if (stageOf(node) == Stage.Orphaned) setRole(node, Stage.Orphaned);
  else setClaim(node, 0, 0);
}

/** Gives back a node of this thread that holds nothing and has left its queue. */
export function dropNode(node: usize): void {
  clearClaim(node);
  if (node == thread) return;
  unlink(node);
  store<u32>(thread, load<u32>(thread, Thread.SlowPath) - 1, Thread.SlowPath);
  if (lockOf(node) == 0) addSpare(node);
}

/** The node by which this thread holds `lock`, or 0. `role` is a kind, scoped or not. A `turn` other than 0 must match. */
export function findHeld(lock: usize, role: u32, turn: u32): usize {
  const mask = Kind.Mask | Role.Held | Role.Scoped | (turn != 0 ? -Role.Turn : 0);
  let node = thread;
  do {
    if (lockOf(node) == lock && (roleOf(node) & mask) == (role | Role.Held | turn)) return node;
    node = load<usize>(node, Node.Later);
  } while (node != thread && isHeld(node));
  return 0;
}

/** Whether this thread holds `lock` or has a request pending for it, through any node but `except`. */
export function isInvolved(lock: usize, kind: Kind, except: usize): bool {
  let node = thread;
  let pastHolders = false;
  do {
    if (lockOf(node) == lock && kindOf(node) != Kind.None && node != except) return true;
    node = load<usize>(node, Node.Later);
    if (!pastHolders && node != thread && !isHeld(node)) {
      // There may be thousands of pending requests. An empty queue rules them all out.
      if (waitsOnlyInQueue(kind) && atomic.load<usize>(lock, Lock.Tail) == 0) return false;
      pastHolders = true;
    }
  } while (node != thread);
  return false;
}

/** A barrier has no queue, and an RwLock's writer waits for the readers outside it. */
function waitsOnlyInQueue(kind: Kind): bool {
  return kind != Kind.Barrier && kind != Kind.Read && kind != Kind.Write;
}

/** How many locks this thread holds or awaits. */
export function activeNodes(): u32 {
  return (load<u32>(thread, Thread.SlowPath) & SlowPath.Count) + u32(kindOf(thread) != Kind.None);
}

function isFree(node: usize): bool {
  if (lockOf(node) == 0) return true;
  if (roleOf(node) != Stage.Orphaned || !reclaimOrphan(node)) return false;
  setClaim(node, 0, 0);
  return true;
}

/** Collects the spent orphans, and allocates until a third of the nodes are spare: constant time on average. */
function restock(lock: usize): void {
  let total: u32 = 0;
  let spare: u32 = 0;
  for (let node = nextNode(thread); node != 0; node = nextNode(node)) {
    total++;
    if (!isFree(node)) continue;
    addSpare(node);
    spare++;
  }
  for (; spare == 0 || spare * 3 < total; spare++, total++) {
    const node = tryAllocate(load<usize>(thread, Thread.Root), Node.Bytes, Node.Bytes);
    if (node == 0) break;
    memory.fill(node, 0, Node.Bytes);
    store<usize>(node, thread, Node.Owner);
    store<usize>(node, nextNode(thread), Node.Sibling);
    atomic.store<usize>(thread, node, Thread.Nodes);
    addSpare(node);
  }
  if (spare == 0) raise(Status.OutOfMemory, lock, Node.Bytes);
}

function addSpare(node: usize): void {
  store<usize>(node, load<usize>(thread, Thread.Spare), Node.Later);
  store<usize>(thread, node, Thread.Spare);
}

function insertAfter(earlier: usize, node: usize): void {
  const later = load<usize>(earlier, Node.Later);
  store<usize>(node, earlier, Node.Earlier);
  store<usize>(node, later, Node.Later);
  store<usize>(earlier, node, Node.Later);
  store<usize>(later, node, Node.Earlier);
}

function unlink(node: usize): void {
  const earlier = load<usize>(node, Node.Earlier);
  const later = load<usize>(node, Node.Later);
  store<usize>(earlier, later, Node.Later);
  store<usize>(later, earlier, Node.Earlier);
}

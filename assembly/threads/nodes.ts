// A thread's nodes. Two are built into its record and serve the fast paths. Extra ones come from the
// heap when a thread needs more at once, and stay with the record for ever, so that a late notify
// always lands on a node.
//
// The active extra ones form a ring through the record: those that hold a lock, then those that wait.

import { checked, outOfMemory } from "../errors";
import { thread } from "../host";
import { Kind, Lock, Node, Role, Root, Stage, Status, Thread } from "../layout";
import { allocateZeroed } from "../memory/heap";
import { fitsRole, isHeld, kindOf, lockOf, roleOf, setClaim, setRole, stageOf } from "./claim";
import { reviewFastPaths, spareBuiltIn } from "./fast-paths";
import { heldCount, reserveHeld } from "./held";
import { forgetWait, reclaimOrphan } from "./links";
import { nextThread } from "./records";
import { setting } from "./settings";

export function isBuiltIn(node: usize): bool {
  return node - thread <= usize(Thread.SecondNode);
}

/** The node after this one among those of the same thread, or 0. Start from the thread record. */
export function nextNode(node: usize): usize {
  return atomic.load<usize>(node, Node.Sibling);
}

/** The same for the nodes' owner, or for whoever clears up after it. Nobody else adds to them. */
export function nextOwn(node: usize): usize {
  return load<usize>(node, Node.Sibling);
}

/** The node after this one among those of every thread, or 0. Start from `firstThread()`. */
export function nextOfAll(node: usize): usize {
  const sibling = nextNode(node);
  return sibling != 0 ? sibling : nextThread(load<usize>(node, Node.Owner));
}

/** The same among this thread's built-in and active nodes. */
function nextActive(node: usize): usize {
  if (node == thread) return thread + Thread.SecondNode;
  const later = load<usize>(isBuiltIn(node) ? thread : node, Node.Later);
  return later != thread ? later : 0;
}

/** How many locks this thread holds. */
export function holdCount(): u32 {
  const builtIn = u32(isHeld(thread)) + u32(isHeld(thread + Thread.SecondNode));
  return heldCount() + builtIn + load<u32>(thread, Thread.ExtraHolds);
}

/** How many locks this thread holds or awaits. */
export function lockCount(): u32 {
  const builtIn = u32(kindOf(thread) != Kind.None) + u32(kindOf(thread + Thread.SecondNode) != Kind.None);
  return heldCount() + builtIn + load<u32>(thread, Thread.ExtraNodes);
}

/** Makes sure of a free node and a place in the held list. After this, a request cannot fail for lack of room. */
export function makeRoom(): Status {
  return holdCount() >= setting(Root.HeldLimit) ? Status.TooManyLocks : findRoom();
}

/** The same, for a wait that adds no hold to those that the limit counts. */
export function findRoom(): Status {
  const status = reserveHeld(heldCount() + load<u32>(thread, Thread.Requests) + 1);
  const hasNode =
    isFree(thread) || isFree(thread + Thread.SecondNode) || load<usize>(thread, Thread.Spare) != 0;
  return status < 0 || hasNode ? status : restock();
}

/** Claims the node that `makeRoom` has made sure of. */
export function claimNode(lock: usize, role: u32): usize {
  const builtIn = spareBuiltIn();
  const node = lockOf(builtIn) == 0 ? builtIn : takeExtra();
  setClaim(node, lock, role);
  reviewFastPaths();
  return node;
}

export function takeNode(lock: usize, role: u32): usize {
  checked(makeRoom(), lock);
  return claimNode(lock, role);
}

function takeExtra(): usize {
  const node = load<usize>(thread, Thread.Spare);
  store<usize>(thread, load<usize>(node, Node.Later), Thread.Spare);
  insertAfter(load<usize>(thread, Node.Earlier), node);
  store<u32>(thread, load<u32>(thread, Thread.ExtraNodes) + 1, Thread.ExtraNodes);
  return node;
}

/** Records that `node` now holds its lock. From here on, the thread's death marks the lock. */
export function holdNode(node: usize): void {
  setRole(node, roleOf(node) | Role.Held);
  if (isBuiltIn(node)) return;
  unlink(node);
  insertAfter(thread, node);
  store<u32>(thread, load<u32>(thread, Thread.ExtraHolds) + 1, Thread.ExtraHolds);
}

/** Records that the section is over. From here on, the thread's death does not mark the lock. Drop the node next. */
export function endHold(node: usize): void {
  setRole(node, roleOf(node) & ~Role.Held);
  if (isBuiltIn(node)) return;
  store<u32>(thread, load<u32>(thread, Thread.ExtraHolds) - 1, Thread.ExtraHolds);
  store<usize>(thread, load<usize>(node, Node.Earlier), Thread.NextToEnd);
}

/** Ends a node's claim. An orphan keeps its lock's address until its successor is done with it. */
export function clearClaim(node: usize): void {
  forgetWait(node);
  store<usize>(node, 0, Node.Relock);
  if (stageOf(node) == Stage.Orphaned) setRole(node, Stage.Orphaned);
  else setClaim(node, 0, 0);
}

/** Gives back a node of this thread that holds nothing and has left its queue. */
export function dropNode(node: usize): void {
  clearClaim(node);
  if (isBuiltIn(node)) return;
  unlink(node);
  store<u32>(thread, load<u32>(thread, Thread.ExtraNodes) - 1, Thread.ExtraNodes);
  if (lockOf(node) == 0) addSpare(node);
}

/** The node by which this thread holds `lock`, or 0. It is quick for holds that end oldest first or newest first. */
export function heldNode(lock: usize, role: u32): usize {
  const likely = load<usize>(thread, Thread.NextToEnd);
  if (isHoldOf(likely, lock, role)) return likely;
  let node = thread;
  while (node != 0 && !isHoldOf(node, lock, role)) node = nextActive(node);
  return node;
}

function isHoldOf(node: usize, lock: usize, role: u32): bool {
  return lockOf(node) == lock && fitsRole(roleOf(node), role);
}

/** Whether this thread has a node other than `except` that holds `lock` or waits for it. */
export function hasNodeFor(lock: usize, kind: Kind, except: usize): bool {
  let mayBeWaiting = false;
  for (let node = thread; node != 0; node = nextActive(node)) {
    if (!mayBeWaiting && !isBuiltIn(node) && !isHeld(node)) {
      // There may be thousands of pending requests. An empty queue rules them all out.
      if (waitsOnlyInQueue(kind) && atomic.load<usize>(lock, Lock.Tail) == 0) return false;
      mayBeWaiting = true;
    }
    if (lockOf(node) == lock && kindOf(node) != Kind.None && node != except) return true;
  }
  return false;
}

/** A barrier has no queue, and an RwLock's writer waits for the readers outside it. */
function waitsOnlyInQueue(kind: Kind): bool {
  return kind != Kind.Barrier && kind != Kind.Read && kind != Kind.Write;
}

function isFree(node: usize): bool {
  if (lockOf(node) == 0) return true;
  if (roleOf(node) != Stage.Orphaned || !reclaimOrphan(node)) return false;
  setClaim(node, 0, 0);
  return true;
}

/** Collects the spent orphans, and allocates until a third of the extra nodes are spare: constant time on average. */
function restock(): Status {
  const second = thread + Thread.SecondNode;
  let total: u32 = 0;
  let spare: u32 = 0;
  for (let node = nextOwn(second); node != 0; node = nextOwn(node)) {
    total++;
    if (!isFree(node)) continue;
    addSpare(node);
    spare++;
  }
  for (; spare == 0 || spare * 3 < total; spare++, total++) {
    const node = allocateZeroed(load<usize>(thread, Thread.Root), Node.Bytes, Node.Bytes);
    if (node == 0) break;
    store<usize>(node, thread, Node.Owner);
    store<usize>(node, nextOwn(second), Node.Sibling);
    atomic.store<usize>(second, node, Node.Sibling);
    addSpare(node);
  }
  return spare != 0 ? Status.Done : outOfMemory(Node.Bytes);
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

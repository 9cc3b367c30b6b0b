// McsLock.run: the holder runs the sections queued behind it, so that the lock never waits for a
// sleeping thread to wake.
//
// Instead of granting the lock to a successor that offers a section, the holder borrows its node.
// The borrowed node is the head. The holder runs its section, closes it as its owner would have,
// borrows the next one, and only then hands the node back as served.

import { raise } from "../errors";
import { guard, moduleId, section } from "../host";
import { Node, Pointer, Progress, Root, Status, WaitBit } from "../layout";
import { deferWake, handBack, notify, wakeDeferred } from "../queue/park";
import { close, finish, grant, isSuccessor } from "../queue/queue";
import { lockOf } from "../threads/claim";
import { predecessorIn } from "../threads/links";
import { dropNode, lockCount } from "../threads/nodes";
import { setting } from "../threads/settings";
import { mcsSetMark } from "./mcs-lock";

/** The `Node.Failure` of a section whose thread died, when there is no message to point to. */
const RUNNER_DIED: usize = 1;

export function callSection(index: u32, argument: usize): void {
  if (isDefined(MCS_CORE)) section(index, argument);
  else call_indirect<void>(index, argument);
}

export function serveQueue(holder: usize, lock: usize, next: u32): void {
  const exit = close(holder, lock, 0, next);
  if (isSuccessor(exit) && borrow(holder, holder, exit)) {
    store<usize>(holder, exit, Node.Serving);
    serveGuarded(holder, lock);
    store<usize>(holder, 0, Node.Serving);
  }
  finish(holder, exit);
  dropNode(holder);
}

/** Wasm cannot catch a trap, so a batch of other threads' sections runs under one JS `try`. */
function serveGuarded(holder: usize, lock: usize): void {
  const active = lockCount();
  let failure: usize;
  if (isDefined(MCS_CORE)) {
    failure = guard(holder, 0);
  } else {
    const stack = __stack_pointer;
    failure = guard(holder, serve.index);
    __stack_pointer = stack;
  }
  wakeDeferred();
  if (failure == 0) return;
  const borrowed = load<usize>(holder, Node.Serving) & Pointer.Mask;
  if (isBorrowedBy(borrowed, holder)) giveBack(holder, borrowed, failure);
  // A section that trapped while it held other locks took them as this thread, which must fail too.
  if (lockCount() != active) raise(Status.SectionFailed, lock, RUNNER_DIED);
}

/** Runs the section of the node that `holder` has borrowed, and of those behind it, up to the limit. */
export function serve(holder: usize): void {
  const lock = lockOf(holder);
  let node = load<usize>(holder, Node.Serving);
  for (let left = setting(Root.ServeLimit); node != 0; left--) {
    store<usize>(holder, node | Progress.Running, Node.Serving);
    callSection(load<u32>(node, Node.Section), load<usize>(node, Node.Argument));
    store<usize>(holder, node | Progress.Ran, Node.Serving);
    const exit = close(node, lock, 0, atomic.load<u32>(node, Node.Next));
    let next: usize = 0;
    if (isSuccessor(exit)) {
      if (left <= 1) grant(node, exit);
      else if (borrow(holder, node, exit)) next = exit;
    }
    if ((atomic.xchg<u32>(node, WaitBit.Served, Node.Wait) & WaitBit.Parked) != 0) deferWake(node);
    node = next;
  }
}

/** Makes the successor of the closed `head` the head: borrowed if it can be, and otherwise granted. */
function borrow(holder: usize, head: usize, successor: usize): bool {
  let wait = u32(head) | WaitBit.Offer;
  do {
    const offered = (wait & WaitBit.Offer) != 0;
    const answered = offered ? u32(holder) | WaitBit.Borrowed | (wait & WaitBit.Parked) : 0;
    // Wait: head + Offer -> holder + Borrowed, or head -> 0. Races as `deliver` does.
    const found = atomic.cmpxchg<u32>(successor, wait, answered, Node.Wait);
    if (found == wait) {
      if (offered && load<u32>(successor, Node.Module) == moduleId) return true;
      // A table index means nothing in another module, so that section's own thread runs it.
      if (offered) handBack(successor, 0);
      else if ((wait & WaitBit.Parked) != 0) notify(successor + Node.Wait);
      return false;
    }
    wait = found;
  } while (predecessorIn(wait) == head);
  return false;
}

export function isBorrowedBy(node: usize, holder: usize): bool {
  return (atomic.load<u32>(node, Node.Wait) & ~WaitBit.Parked) == (u32(holder) | WaitBit.Borrowed);
}

/** Hands back a node that `holder` borrowed and cannot go on with, because of a trap or its death. */
export function giveBack(holder: usize, node: usize, failure: usize = RUNNER_DIED): void {
  const serving = load<usize>(holder, Node.Serving);
  if (serving == (node | Progress.Running)) {
    mcsSetMark(lockOf(holder), true);
    store<usize>(node, failure, Node.Failure);
    store<usize>(holder, node | Progress.Ran, Node.Serving);
  } else if (serving != (node | Progress.Ran)) {
    handBack(node, 0);
    return;
  }
  const exit = close(node, lockOf(holder), 0, atomic.load<u32>(node, Node.Next));
  if (isSuccessor(exit)) grant(node, exit);
  handBack(node, WaitBit.Served);
}

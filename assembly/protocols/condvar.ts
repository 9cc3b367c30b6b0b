// Condvar: a waiter draws a ticket and joins the queue while it still holds its lock. The gate's
// value counts the tickets that have been notified, and the head goes on once its own is among them.
//
// A woken head stays the head until it has its lock back. So `notifyAll` sends the waiters to the
// lock one at a time, each woken by the one before.

import { thread } from "../host";
import { Lock, Node, Status } from "../layout";
import { awaitGate, lodge, open, removeSleeper, valueIn } from "../queue/gate";
import { wake } from "../queue/park";
import { awaitTurn, enqueue, follow, isBlocked, leaveQuietly } from "../queue/queue";
import { withdraw } from "../queue/withdraw";
import { lockOf } from "../threads/claim";
import { dropNode } from "../threads/nodes";

function isNotified(node: usize, gate: u64): bool {
  return i32(valueIn(gate) - load<u32>(node, Node.Ticket)) > 0;
}

/** Joins the queue. The caller releases `lock` only then, so that a notification that follows finds the waiter. */
export function condvarJoin(node: usize, lock: usize): void {
  store<usize>(node, lock, Node.Relock);
  store<u32>(node, valueIn(atomic.load<u64>(lockOf(node), Lock.Gate)), Node.NotifiedBefore);
  store<u32>(node, atomic.add<u32>(lockOf(node), 1, Lock.Arrivals), Node.Ticket);
  enqueue(node);
  follow(node);
}

export function condvarStep(node: usize, park: bool): Status {
  if (isBlocked(awaitTurn(node, park))) return Status.Pending;
  const condvar = lockOf(node);
  const ticket = load<u32>(node, Node.Ticket);
  const gone = min(
    i32(ticket - load<u32>(condvar, Lock.Served)),
    i32(ticket - load<u32>(node, Node.NotifiedBefore)),
  );
  // Tickets were skipped by waiters that gave up or died. A notification meant for one of them must
  // reach a live waiter, so the count moves up by as many. At worst that wakes one needlessly. Those
  // that were notified before this waiter came owe it nothing.
  if (gone > 0) advance(condvar, gone);
  store<u32>(condvar, ticket, Lock.Served);
  const seen = atomic.load<u64>(condvar, Lock.Gate);
  return isNotified(node, seen) ? Status.Done : awaitGate(node, condvar + Lock.Gate, seen, park);
}

/**
 * Passes the turn on from a head that was notified. `mutex` is the Mutex that it now holds, or 0. A
 * successor that is notified too is left asleep at that Mutex's gate, for its release to wake. Woken
 * now, it could only wait, and it might take the holder's core to do so.
 */
export function condvarLeave(node: usize, mutex: usize): void {
  const condvar = lockOf(node);
  const served = load<u32>(node, Node.Ticket) + 1;
  store<u32>(condvar, served, Lock.Served);
  const sleeper = leaveQuietly(node);
  if (sleeper != 0 && !lodge(condvar + Lock.Gate, sleeper, served)) {
    if (mutex == 0 || !lodge(mutex + Lock.Gate, sleeper, u32(thread))) wake(sleeper);
  }
  dropNode(node);
}

/** Gives up. A notification that comes too late for this waiter goes to the next. */
export function condvarCancel(node: usize): void {
  removeSleeper(lockOf(node) + Lock.Gate, node);
  withdraw(node);
}

/** Notifies up to `count` more of the tickets drawn so far. */
export function advance(condvar: usize, count: u32): void {
  while (true) {
    const seen = atomic.load<u64>(condvar, Lock.Gate);
    const waiting = atomic.load<u32>(condvar, Lock.Arrivals) - valueIn(seen);
    // Decisive instruction of notify. Races with the head parking.
    if (waiting == 0 || open(condvar + Lock.Gate, seen, valueIn(seen) + min(count, waiting))) return;
  }
}

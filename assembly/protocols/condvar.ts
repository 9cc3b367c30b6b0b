// Condvar: a waiter draws a ticket and joins the queue while it still holds its lock. The gate's
// value counts the tickets that have been notified, and the head goes on once its own is among them.
//
// A waiter that is notified alone stays the head until it has its lock back. If it is stopped or dies
// before that, its ticket is missed, and the next head takes over its notification. Once every waiter
// has been notified, there is nobody to take one over. So `Lock.Served` rises past all their tickets, and they are
// woken at once, and leave from wherever they stand.

import { thread } from "../host";
import { Limit, Lock, Node, Status } from "../layout";
import { awaitGate, lodge, open, removeSleeper, valueIn } from "../queue/gate";
import { wake } from "../queue/park";
import { awaitTurn, enqueue, follow, isBlocked, leaveQuietly } from "../queue/queue";
import { withdraw } from "../queue/withdraw";
import { lockOf } from "../threads/claim";
import { predecessorOf } from "../threads/links";
import { dropNode } from "../threads/nodes";

/** Whether this waiter was notified with nobody left behind it. */
export function isReleased(node: usize): bool {
  return i32(atomic.load<u32>(lockOf(node), Lock.Served) - load<u32>(node, Node.Ticket)) > 0;
}

function raiseServed(condvar: usize, ticket: u32): void {
  let seen = atomic.load<u32>(condvar, Lock.Served);
  while (i32(ticket - seen) > 0) {
    // Races with `notifyWaiters`, and that with the head.
    const found = atomic.cmpxchg<u32>(condvar, seen, ticket, Lock.Served);
    seen = found == seen ? ticket : found;
  }
}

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
  // It looks only once it has parked, so either it sees the release or `wakeUpTo` sees it asleep.
  if (isBlocked(awaitTurn(node, park))) return isReleased(node) ? Status.Done : Status.Pending;
  const condvar = lockOf(node);
  const ticket = load<u32>(node, Node.Ticket);
  const gone = min(
    i32(ticket - atomic.load<u32>(condvar, Lock.Served)),
    i32(ticket - load<u32>(node, Node.NotifiedBefore)),
  );
  // Tickets were skipped by waiters that gave up or died. A notification meant for one of them must
  // reach a live waiter, so the count moves up by as many. At worst that wakes one needlessly. Those
  // that were notified before this waiter came owe it nothing.
  if (gone > 0) notifyWaiters(condvar, gone, false);
  raiseServed(condvar, ticket);
  const seen = atomic.load<u64>(condvar, Lock.Gate);
  return isNotified(node, seen) ? Status.Done : awaitGate(node, condvar + Lock.Gate, seen, park);
}

/**
 * Takes a waiter that was notified out of the queue, and passes the turn on if it is the head. `mutex` is the Mutex that it now holds, or 0. A
 * successor that is notified too is left asleep at that Mutex's gate, for its release to wake. Woken
 * now, it could only wait, and it might take the holder's core to do so.
 */
export function condvarLeave(node: usize, mutex: usize): void {
  const condvar = lockOf(node);
  const served = load<u32>(node, Node.Ticket) + 1;
  let sleeper: usize = 0;
  if (predecessorOf(node) != 0) withdraw(node);
  else {
    raiseServed(condvar, served);
    sleeper = leaveQuietly(node);
  }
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

/** Whether any ticket has yet to be notified. */
export function hasUnnotified(condvar: usize): bool {
  return valueIn(atomic.load<u64>(condvar, Lock.Gate)) != atomic.load<u32>(condvar, Lock.Arrivals);
}

/**
 * Notifies up to `count` more of the tickets drawn so far. If `releases` and that reaches the last, all go on at once.
 * Should this stop after its first step, they wake each other in turn.
 */
export function notifyWaiters(condvar: usize, count: u32, releases: bool = true): void {
  while (true) {
    const seen = atomic.load<u64>(condvar, Lock.Gate);
    const end = atomic.load<u32>(condvar, Lock.Arrivals);
    const waiting = end - valueIn(seen);
    if (waiting == 0) return;
    const queued = releases && waiting <= count ? end - atomic.load<u32>(condvar, Lock.Served) : 0;
    // Decisive instruction of notify. Races with the head parking.
    if (!open(condvar + Lock.Gate, seen, valueIn(seen) + min(count, waiting))) continue;
    if (i32(queued) <= 1) return;
    raiseServed(condvar, end);
    wakeUpTo(atomic.load<usize>(condvar, Lock.Tail), min(queued, u32(Limit.Threads)));
    return;
  }
}

/**
 * Wakes `node` and up to `count` before it, oldest first. The queue may change meanwhile, and lead anywhere.
 * A needless wake-up is harmless, and a waiter that is missed is woken by its predecessor.
 */
function wakeUpTo(node: usize, count: u32): void {
  const predecessor = node != 0 && count != 0 ? predecessorOf(node) : 0;
  if (predecessor == 0) return;
  wakeUpTo(predecessor, count - 1);
  wake(node);
}

// Barrier: one word counts the arrivals and numbers the round. Order means nothing here, so the
// waiters need no queue: they sleep on that word, and the last to arrive wakes them all.
//
// A thread remembers the barriers it has waited at. When it dies they break, since the next round
// would never fill. A team's barrier is not among them: see team.ts.

import { raise } from "../errors";
import { thread } from "../host";
import { BarrierBit, BarrierField, Ending, Limit, Node, Root, Status, Team, Thread } from "../layout";
import { notify, pending } from "../queue/park";
import { lockOf } from "../threads/claim";
import { dropNode, nextOwn } from "../threads/nodes";

enum Membership {
  Barrier = 0,
  Serial = 4,
  Bytes = 8,
}

/** The bits of a barrier's first 64 that hold its parties, and those that hold its round. */
const PARTIES: u64 = u64(Limit.Parties) << 32;
const ROUND: u64 = ~(PARTIES | u64(BarrierBit.Round - 1));

function stateOf(barrier: usize): u64 {
  return atomic.load<u64>(barrier, BarrierField.State);
}

function change(barrier: usize, state: u64, after: u64): bool {
  return atomic.cmpxchg<u64>(barrier, state, after, BarrierField.State) == state;
}

function partiesIn(state: u64): u32 {
  return u32((state & PARTIES) >> 32);
}

export function partiesOf(barrier: usize): u32 {
  return partiesIn(stateOf(barrier));
}

export function barrierInit(barrier: usize, parties: u32): void {
  if (parties - 1 >= u32(Limit.Parties)) raise(Status.BadCount, barrier);
  let state = stateOf(barrier);
  while (!change(barrier, state, (state & ~PARTIES) | (u64(parties) << 32))) state = stateOf(barrier);
}

export function barrierStart(node: usize): Status {
  const barrier = lockOf(node);
  if (partiesOf(barrier) == 0) return end(node, Status.BadCount);
  if (barrier != load<usize>(thread, Thread.Team)) remember(barrier);
  while (true) {
    const state = stateOf(barrier);
    if ((state & BarrierBit.Broken) != 0) return end(node, Status.BarrierBroken);
    const last = (u32(state) & BarrierBit.Arrived) + 1 >= partiesIn(state);
    // With every other bit set, the carry of the next round runs through the parties.
    const after = last ? (((state | ~ROUND) + 1) & ROUND) | (state & PARTIES) : state + 1;
    // Decisive instruction of wait. Arrived: n -> n + 1, or the next round with none.
    if (!change(barrier, state, after)) continue;
    if (!last) {
      store<u64>(node, state & ROUND, Node.Round);
      return pending(node, barrier + BarrierField.State, u32(after));
    }
    if ((state & BarrierBit.Sleepers) != 0) notify(barrier + BarrierField.State);
    return end(node, Status.Leader);
  }
}

export function barrierStep(node: usize, park: bool): Status {
  const barrier = lockOf(node);
  while (true) {
    const state = stateOf(barrier);
    if ((state & ROUND) != load<u64>(node, Node.Round)) return end(node, Status.Done);
    if ((state & BarrierBit.Broken) != 0) return end(node, Status.BarrierBroken);
    if (!park) return pending(node, barrier + BarrierField.State, u32(state));
    const asleep = state | BarrierBit.Sleepers;
    if (state == asleep || change(barrier, state, asleep))
      return pending(node, barrier + BarrierField.State, u32(asleep));
  }
}

/** Takes the arrival back. Returns false if the round has filled meanwhile. */
export function barrierCancel(node: usize): bool {
  const barrier = lockOf(node);
  while (true) {
    const state = stateOf(barrier);
    if ((state & ROUND) != load<u64>(node, Node.Round)) return false;
    // Arrived: n -> n - 1. Races with the last arrival.
    if (change(barrier, state, state - 1)) return true;
  }
}

function end(node: usize, status: Status): Status {
  dropNode(node);
  return status;
}

export function breakBarrier(barrier: usize): void {
  atomic.or<u64>(barrier, u64(BarrierBit.Broken), BarrierField.State);
  notify(barrier + BarrierField.State);
}

function membership(record: usize, index: i32): usize {
  return record + Thread.Barriers + index * Membership.Bytes;
}

function remember(barrier: usize): void {
  const serial = serialOf(barrier);
  if (load<usize>(thread, Thread.LastBarrier) != barrier)
    atomic.store<usize>(thread, barrier, Thread.LastBarrier);
  for (let index = 0; index < Limit.RememberedBarriers; index++) {
    const entry = membership(thread, index);
    if (load<usize>(entry, Membership.Barrier) == barrier && load<u32>(entry, Membership.Serial) == serial)
      return;
  }
  const pool = load<u32>(thread, Thread.Pool) + 1;
  const users = atomic.cmpxchg<u32>(barrier, 0, pool, BarrierField.Users);
  if (users != 0 && users != pool) atomic.store<i32>(barrier, -1, BarrierField.Users);
  const cursor = load<i32>(thread, Thread.BarrierCursor);
  store<u64>(membership(thread, cursor), u64(barrier) | (u64(serial) << 32));
  store<i32>(thread, (cursor + 1) % Limit.RememberedBarriers, Thread.BarrierCursor);
}

function serialOf(barrier: usize): u32 {
  const serial = atomic.load<u32>(barrier, BarrierField.Serial);
  if (serial != 0) return serial;
  // Scattered by an odd multiplier, so that data in a freed barrier's place is unlikely to match.
  const fresh = (atomic.add<u32>(load<usize>(thread, Thread.Root), 1, Root.Serial) + 1) * 0x9e3779b1;
  const found = atomic.cmpxchg<u32>(barrier, 0, fresh, BarrierField.Serial);
  return found != 0 ? found : fresh;
}

function isCancelled(record: usize): bool {
  const team = atomic.load<usize>(record, Thread.Team);
  if (team != 0 && atomic.load<u32>(team, Team.IsCancelled) != 0) return true;
  return atomic.load<u32>(record, Thread.Closing) == Ending.Call;
}

/**
 * When a whole call is cancelled, a barrier of just its workers is left with nobody to tell, and the next call
 * can use it. That does not hold if this thread stopped inside a wait, where its arrival may still count.
 */
function isLeftByAll(record: usize, barrier: usize): bool {
  if (!isCancelled(record)) return false;
  for (let node = record; node != 0; node = nextOwn(node)) if (lockOf(node) == barrier) return false;
  const isMixed = atomic.load<i32>(barrier, BarrierField.Users) == -1;
  return !isMixed && partiesOf(barrier) == load<u32>(record, Thread.PoolSize);
}

/** Ends a thread's memberships. With `broken`, the barriers that still exist fail their waiters. */
export function leaveBarriers(record: usize, broken: bool): void {
  for (let index = 0; index < Limit.RememberedBarriers; index++) {
    const entry = membership(record, index);
    const barrier = load<usize>(entry, Membership.Barrier);
    if (barrier == 0) continue;
    const exists =
      broken && atomic.load<u32>(barrier, BarrierField.Serial) == load<u32>(entry, Membership.Serial);
    if (exists && !isLeftByAll(record, barrier)) breakBarrier(barrier);
    store<u64>(entry, u64(0));
  }
}

// Barrier: one word counts the arrivals and numbers the round. Order means nothing here, so the
// waiters need no queue: they sleep on that word, and the last to arrive wakes them all.
//
// A thread remembers the barriers it has waited at. When it dies they break, since the next round
// would never fill.

import { raise } from "../errors";
import { thread } from "../host";
import { BarrierBit, BarrierField, Limit, Node, Root, Status, Thread } from "../layout";
import { notify, pending } from "../queue/park";
import { lockOf } from "../threads/claim";
import { dropNode } from "../threads/nodes";

enum Membership {
  Barrier = 0,
  Serial = 4,
  Bytes = 8,
}

export function barrierInit(barrier: usize, parties: u32): void {
  if (parties - 1 >= u32(Limit.Parties)) raise(Status.BadCount, barrier);
  atomic.store<u32>(barrier, parties, BarrierField.Parties);
}

function roundOf(state: u32): u32 {
  return state & -BarrierBit.Round;
}

export function barrierStart(node: usize): Status {
  const barrier = lockOf(node);
  const parties = atomic.load<u32>(barrier, BarrierField.Parties);
  if (parties == 0) return end(node, Status.BadCount);
  remember(barrier);
  while (true) {
    const state = atomic.load<u32>(barrier, BarrierField.State);
    if ((state & BarrierBit.Broken) != 0) return end(node, Status.BarrierBroken);
    const last = (state & BarrierBit.Arrived) + 1 >= parties;
    // Decisive instruction of wait. Arrived: n -> n + 1, or the next round with none.
    const after = last ? roundOf(state) + BarrierBit.Round : state + 1;
    if (atomic.cmpxchg<u32>(barrier, state, after, BarrierField.State) != state) continue;
    if (!last) {
      store<u32>(node, roundOf(state), Node.Round);
      return pending(node, barrier + BarrierField.State, after);
    }
    if ((state & BarrierBit.Sleepers) != 0) notify(barrier + BarrierField.State);
    return end(node, Status.Leader);
  }
}

export function barrierStep(node: usize, park: bool): Status {
  const barrier = lockOf(node);
  while (true) {
    const state = atomic.load<u32>(barrier, BarrierField.State);
    if (roundOf(state) != load<u32>(node, Node.Round)) return end(node, Status.Done);
    if ((state & BarrierBit.Broken) != 0) return end(node, Status.BarrierBroken);
    if (!park) return pending(node, barrier + BarrierField.State, state);
    const survivors = atomic.load<u32>(thread, Thread.Survivors);
    const asleep = state | BarrierBit.Sleepers;
    if (survivors != 0 && survivors < atomic.load<u32>(barrier, BarrierField.Parties)) {
      breakBarrier(barrier);
    } else if (state == asleep || atomic.cmpxchg<u32>(barrier, state, asleep, BarrierField.State) == state) {
      return pending(node, barrier + BarrierField.State, asleep);
    }
  }
}

/** Takes the arrival back. Returns false if the round has filled meanwhile. */
export function barrierCancel(node: usize): bool {
  const barrier = lockOf(node);
  while (true) {
    const state = atomic.load<u32>(barrier, BarrierField.State);
    if (roundOf(state) != load<u32>(node, Node.Round)) return false;
    // Arrived: n -> n - 1. Races with the last arrival.
    if (atomic.cmpxchg<u32>(barrier, state, state - 1, BarrierField.State) == state) return true;
  }
}

function end(node: usize, status: Status): Status {
  dropNode(node);
  return status;
}

function breakBarrier(barrier: usize): void {
  atomic.or<u32>(barrier, BarrierBit.Broken, BarrierField.State);
  notify(barrier + BarrierField.State);
}

function membership(record: usize, index: i32): usize {
  return record + Thread.Barriers + index * Membership.Bytes;
}

function remember(barrier: usize): void {
  const serial = serialOf(barrier);
  if (atomic.load<usize>(thread, Thread.LastBarrier) != barrier)
    atomic.store<usize>(thread, barrier, Thread.LastBarrier);
  for (let index = 0; index < Limit.RememberedBarriers; index++) {
    const entry = membership(thread, index);
    if (load<usize>(entry, Membership.Barrier) == barrier && load<u32>(entry, Membership.Serial) == serial)
      return;
  }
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

/** Ends a thread's memberships. With `broken`, the barriers that still exist fail their waiters. */
export function leaveBarriers(record: usize, broken: bool): void {
  for (let index = 0; index < Limit.RememberedBarriers; index++) {
    const entry = membership(record, index);
    const barrier = load<usize>(entry, Membership.Barrier);
    if (barrier == 0) continue;
    if (broken && atomic.load<u32>(barrier, BarrierField.Serial) == load<u32>(entry, Membership.Serial)) {
      breakBarrier(barrier);
    }
    store<u64>(entry, u64(0));
  }
}

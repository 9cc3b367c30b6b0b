// A gate is 64 bits: a value that the head of a queue waits on, and a bell, which names that head
// while it sleeps. Changing the value takes the bell in the same instruction. So a wake-up cannot
// be lost, a sleeper is woken once however many changes follow, and a release never touches the
// primitive again, which the next holder may already have freed.
//
// A stale bell costs one needless wake-up.

import { Node, Status, WaitBit } from "../layout";
import { pending, ring } from "./park";

export function valueIn(gate: u64): u32 {
  return u32(gate);
}

function bellIn(gate: u64): usize {
  return usize(gate >> 32);
}

function withBell(value: u32, node: usize): u64 {
  return u64(value) | (u64(node) << 32);
}

/** Wakes the sleeper that a gate named before its value was changed. */
export function ringBell(gate: u64): void {
  if (bellIn(gate) != 0) ring(bellIn(gate));
}

/** Changes the gate from `seen` to `value` and wakes its sleeper. Fails if it has changed. */
export function open(gate: usize, seen: u64, value: u32): bool {
  if (atomic.cmpxchg<u64>(gate, seen, value) != seen) return false;
  ringBell(seen);
  return true;
}

/**
 * Ends a step of a head that cannot go on while the gate holds `seen`. To park, it hangs its bell.
 * If the gate has changed, the wait that it asks for ends at once.
 */
export function awaitGate(node: usize, gate: usize, seen: u64, park: bool): Status {
  if (!park) return pending(node, gate, valueIn(seen));
  atomic.store<u32>(node, WaitBit.Parked, Node.Wait);
  // Races with `open`. Only the head hangs a bell of its own, so any that is there is stale.
  if (atomic.cmpxchg<u64>(gate, seen, withBell(valueIn(seen), node)) != seen)
    atomic.store<u32>(node, 0, Node.Wait);
  return pending(node, node + Node.Wait, WaitBit.Parked);
}

/** Hangs the bell for the sleeper that `leaveQuietly` returned if the value is still `shut`, or wakes it. */
export function entrust(gate: usize, sleeper: usize, shut: u32): void {
  if (sleeper != 0 && atomic.cmpxchg<u64>(gate, u64(shut), withBell(shut, sleeper)) != u64(shut))
    ring(sleeper);
}

/** Takes down the bell of a head that is giving up. */
export function forget(gate: usize, node: usize): void {
  const seen = atomic.load<u64>(gate);
  if (bellIn(seen) == node) atomic.cmpxchg<u64>(gate, seen, u64(valueIn(seen)));
}

// A gate is 64 bits: a value that the head of a queue waits on, and that head's node while it
// sleeps. Changing the value takes the sleeper off in the same instruction. So a wake-up cannot be
// lost, a sleeper is woken once however many changes follow, and a release never touches the
// primitive again, which the next holder may already have freed.
//
// A stale sleeper costs one needless wake-up.

import { Node, Status, WaitBit } from "../layout";
import { pending, wake } from "./park";

export function valueIn(gate: u64): u32 {
  return u32(gate);
}

export function sleeperIn(gate: u64): usize {
  return usize(gate >> 32);
}

function withSleeper(value: u32, node: usize): u64 {
  return u64(value) | (u64(node) << 32);
}

/** Wakes the sleeper that a gate named before its value was changed. */
export function wakeSleeper(gate: u64): void {
  if (sleeperIn(gate) != 0) wake(sleeperIn(gate));
}

/** Changes the gate from `seen` to `value` and wakes its sleeper. Fails if it has changed. */
export function open(gate: usize, seen: u64, value: u32): bool {
  if (atomic.cmpxchg<u64>(gate, seen, value) != seen) return false;
  wakeSleeper(seen);
  return true;
}

/**
 * Ends a step of a head that cannot go on while the gate holds `seen`. To park, it becomes the sleeper.
 * If the gate has changed, the wait that it asks for ends at once.
 */
export function awaitGate(node: usize, gate: usize, seen: u64, park: bool): Status {
  if (!park) return pending(node, gate, valueIn(seen));
  atomic.store<u32>(node, WaitBit.Parked, Node.Wait);
  // Races with `open`. A sleeper that is there already is stale, or a condvar's: see `condvarLeave`.
  if (atomic.cmpxchg<u64>(gate, seen, withSleeper(valueIn(seen), node)) != seen)
    atomic.store<u32>(node, 0, Node.Wait);
  else if (sleeperIn(seen) != node) wakeSleeper(seen);
  return pending(node, node + Node.Wait, WaitBit.Parked);
}

/** Makes a sleeping node the gate's sleeper, if the gate has none and its value is `shut`. */
export function lodge(gate: usize, sleeper: usize, shut: u32): bool {
  return atomic.cmpxchg<u64>(gate, u64(shut), withSleeper(shut, sleeper)) == u64(shut);
}

/** Leaves the node that `leaveQuietly` returned asleep at the gate if the value is still `shut`, or wakes it. */
export function leaveAsleep(gate: usize, sleeper: usize, shut: u32): void {
  if (sleeper != 0 && !lodge(gate, sleeper, shut)) wake(sleeper);
}

/** Takes a head that is giving up off the gate. */
export function removeSleeper(gate: usize, node: usize): void {
  const seen = atomic.load<u64>(gate);
  if (sleeperIn(seen) == node) atomic.cmpxchg<u64>(gate, seen, u64(valueIn(seen)));
}

// The spin policy: how long a waiter stays awake, and how often it looks at the lock meanwhile.
// Wasm has no pause instruction and no clock, so time is counted in loads of a cached word.
// `Root.SpinLimit` caps every count here. With 0, waiters park at once.

import { kindOf } from "./claim";
import { Kind, Node, Root, Thread } from "./layout";
import { thread } from "./mcs";

export function setting(field: Root): u32 {
  return load<u32>(load<usize>(thread, Thread.Root) + field);
}

/** Spins while the word holds `value`. Returns whether it changed. */
function spinWhile(address: usize, value: u32, count: u32): bool {
  for (; count != 0; count--) if (atomic.load<u32>(address) != value) return true;
  return false;
}

/** Lets time pass without touching a line that anyone else uses. */
function idle(count: u32): void {
  spinWhile(thread + Thread.Closing, 0, count);
}

/** Waits before a newcomer tries a word again. Returns false when it should queue instead. */
export function backOff(_node: usize, round: u32): bool {
  const gap = u32(64) << round;
  if (gap > setting(Root.SpinLimit) >> 2) return false;
  idle(gap);
  return true;
}

/** Waits for a pending request's word to change. Returns false when it should park instead. */
export function spin(node: usize, round: u32): bool {
  const limit = setting(Root.SpinLimit);
  const watch = load<usize>(node, Node.Watch);
  const kind = kindOf(node);
  if (kind != Kind.Mcs && kind < Kind.Semaphore) {
    if (watch == node + Node.Wait) return false;
    return backOff(node, round);
  }
  return spinWhile(watch, load<u32>(node, Node.Expect), limit);
}

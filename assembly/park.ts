// Sleeping and waking. A waiter sleeps on its own node's `Wait` word, after setting `Parked` in it.
// Whoever clears that bit notifies. A needless wake-up is always harmless, because a waiter looks
// again before it does anything.

import { Node, Status, WaitBit } from "./layout";

/** Ends a step: the waiter has nothing to do until the word at `address` stops holding `value`. */
export function pending(node: usize, address: usize, value: u32): Status {
  store<usize>(node, address, Node.Watch);
  store<u32>(node, value, Node.Expect);
  return Status.Pending;
}

/** Wakes every sleeper on the word, since a `waitAsync` that was left behind would swallow a single wake-up. */
export function notify(address: usize): void {
  atomic.notify(address, -1);
}

/** Wakes the owner of `node` if it sleeps. The node may be in use for something else by now. */
export function ring(node: usize): void {
  // x + Parked -> x
  if ((atomic.and<u32>(node, ~WaitBit.Parked, Node.Wait) & WaitBit.Parked) != 0) notify(node + Node.Wait);
}

/** Overwrites the `Wait` word of a node that the caller has borrowed, and wakes its owner. */
export function answer(node: usize, wait: u32): void {
  if ((atomic.xchg<u32>(node, wait, Node.Wait) & WaitBit.Parked) != 0) notify(node + Node.Wait);
}

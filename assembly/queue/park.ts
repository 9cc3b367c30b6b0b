// Sleeping and waking. A waiter sleeps on its own node's `Wait` word, after setting `Parked` in it.
// Whoever clears that bit notifies. A needless wake-up is always harmless, because a waiter looks
// again before it does anything.

import { thread } from "../host";
import { BarrierField, Node, Root, Status, Thread, WaitBit } from "../layout";
import { extendTo } from "../memory/heap";
import { nextNode } from "../threads/nodes";
import { setting } from "../threads/settings";

/** Ends a step: the waiter has nothing to do until the word at `address` stops holding `value`. */
export function pending(node: usize, address: usize, value: u32): Status {
  store<usize>(node, address, Node.Watch);
  store<u32>(node, value, Node.Expect);
  return Status.Pending;
}

/** Wakes every sleeper on the word, since a `waitAsync` that was left behind would swallow a single wake-up. */
export function notify(address: usize): void {
  // V8 checks this address against a size of the memory that may predate another thread's growing it.
  extendTo(u64(address) + sizeof<u32>());
  atomic.notify(address, -1);
}

/** Wakes the owner of `node` if it sleeps. The node may be in use for something else by now. */
export function wake(node: usize): void {
  // x + Parked -> x
  if ((atomic.and<u32>(node, ~WaitBit.Parked, Node.Wait) & WaitBit.Parked) != 0) notify(node + Node.Wait);
}

/** For the owner of a node that has stopped waiting without being woken. */
export function unpark(node: usize): void {
  if (atomic.load<u32>(node, Node.Wait) != 0) atomic.store<u32>(node, 0, Node.Wait);
}

/** Overwrites the `Wait` word of a node that the caller has borrowed, and wakes its owner. */
export function handBack(node: usize, wait: u32): void {
  if ((atomic.xchg<u32>(node, wait, Node.Wait) & WaitBit.Parked) != 0) notify(node + Node.Wait);
}

/**
 * Puts off waking a node's owner until `wakeDeferred`. A notify takes as long as a hundred short
 * sections, and the thread that it wakes may take the core of the one that holds the lock.
 */
export function deferWake(node: usize): void {
  if (load<u32>(thread, Thread.DeferredCount) == setting(Root.DeferLimit)) wakeDeferred();
  const count = load<u32>(thread, Thread.DeferredCount);
  store<usize>(thread + count * sizeof<usize>(), node, Thread.Deferred);
  store<u32>(thread, count + 1, Thread.DeferredCount);
}

export function wakeDeferred(): void {
  const count = load<u32>(thread, Thread.DeferredCount);
  for (let index: u32 = 0; index < count; index++) {
    notify(load<usize>(thread + index * sizeof<usize>(), Thread.Deferred) + Node.Wait);
    store<usize>(thread + index * sizeof<usize>(), 0, Thread.Deferred);
  }
  store<u32>(thread, 0, Thread.DeferredCount);
}

/** Wakes a node's owner, even if whoever took down its `Parked` bit died before the notify. */
export function forceWake(node: usize): void {
  wake(node);
  notify(node + Node.Wait);
}

/**
 * Wakes a thread so that it sees a change to its `Closing`. A wait at a barrier can
 * begin just after this and miss it, so the host repeats the call until the thread has answered.
 */
export function wakeThread(record: usize): void {
  for (let node = record; node != 0; node = nextNode(node)) forceWake(node);
  notify(atomic.load<usize>(record, Thread.LastBarrier) + BarrierField.State);
  notify(atomic.load<usize>(record, Thread.Team) + BarrierField.State);
}

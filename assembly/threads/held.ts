// The held list: the Mutexes, write locks and Onces that a thread holds. Those need no node, since
// their word names the holder. The list is how the reaper and `inspect()` find the words.
//
// An entry is added before the word is taken and removed after it is freed, so the list can name too
// much and never too little. It is a stack that ends below in two entries of zeros, and a single store
// to `Thread.HeldTop` makes each change. So it is whole wherever its thread stops.

import { outOfMemory } from "../errors";
import { thread } from "../host";
import { Held, Limit, Status, Thread } from "../layout";
import { allocateOwned } from "../memory/blocks";

export function heldTop(): usize {
  return load<usize>(thread, Thread.HeldTop);
}

export function heldCount(): u32 {
  return u32((heldTop() - load<usize>(thread, Thread.HeldBase)) / Held.Bytes);
}

export function setHeldTop(top: usize): void {
  store<usize>(thread, top, Thread.HeldTop);
}

/** Whether a fast path may push. */
export function hasRoomAbove(top: usize): bool {
  return top < load<usize>(thread, Thread.HeldEnd);
}

/** `top` is `heldTop()`, and there is room above it. */
export function pushHeld(top: usize, lock: usize, role: u32): void {
  // In one piece, as `removeHeld` loads it. A load that spans two recent stores stalls.
  store<u64>(top, u64(lock) | (u64(role) << 32), Held.Bytes);
  inline.always(setHeldTop(top + Held.Bytes));
}

/** Fills the entry's place with the top one. */
export function removeHeld(entry: usize, top: usize): void {
  store<u64>(entry, load<u64>(top));
  inline.always(setHeldTop(top - Held.Bytes));
}

/** The entry for `lock`, or 0. */
export function heldEntry(lock: usize): usize {
  for (let entry = heldTop(); load<usize>(entry, Held.Lock) != 0; entry -= Held.Bytes) {
    if (load<usize>(entry, Held.Lock) == lock) return entry;
  }
  return 0;
}

/** Makes room for `count` entries in all. A list that is outgrown stays until the thread ends, as `inspect()` may be reading it. */
export function reserveHeld(count: u32): Status {
  if (count <= load<u32>(thread, Thread.HeldCapacity)) return Status.Done;
  const bytes = (count * 2 + 2) * Held.Bytes;
  const block = allocateOwned(bytes);
  if (block == 0) return outOfMemory(bytes);
  const base = block + Held.Bytes;
  const used = heldCount() * Held.Bytes;
  memory.copy(block, load<usize>(thread, Thread.HeldBase) - Held.Bytes, used + 2 * Held.Bytes);
  setHeldTop(base + used);
  store<usize>(thread, base, Thread.HeldBase);
  store<usize>(thread, 0, Thread.HeldEnd);
  store<u32>(thread, count * 2, Thread.HeldCapacity);
  return Status.Done;
}

/** Gives a thread the empty list that is part of its record. */
export function resetHeld(record: usize): void {
  store<usize>(record, record + Thread.HeldList + Held.Bytes, Thread.HeldTop);
  store<usize>(record, record + Thread.HeldList + Held.Bytes, Thread.HeldBase);
  store<u32>(record, Limit.BuiltInHeld, Thread.HeldCapacity);
}

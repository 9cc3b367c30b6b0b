// Ordinary atomics: a write releases and a read acquires. Once a byte has been accessed atomically, its
// plain accesses count as atomic too, because musl mixes the two on its futex words.

import { acquirePlainWrites } from "./cells";
import { acquire, release } from "./clocks";
import { Granule, Variable } from "./layout";
import { variableOf } from "./shadow";

/** What the function that this thread is in asks for. */
export enum Mode {
  Usual = 0,
  /** In an allocator: its accesses are not checked, and its lock orders nothing that comes after it. */
  Allocating = 1,
  /** Taking or ending a read hold of libc's own rwlock, which must not order it after other readers. */
  Reading = 2,
}

export let mode = Mode.Usual;

export function setMode(next: Mode): void {
  mode = next;
}

export function markAtomic(granule: usize, mask: u32): void {
  if ((load<u8>(granule, Granule.AtomicMask) & mask) != mask)
    atomic.or<u8>(granule, u8(mask), Granule.AtomicMask);
}

export function releaseBytes(granule: usize, mask: u32): void {
  markAtomic(granule, mask);
  release(variableOf(granule, mask) + (mode == Mode.Reading ? Variable.ReadersClock : Variable.Clock));
}

export function acquireBytes(granule: usize, mask: u32): void {
  markAtomic(granule, mask);
  if (mode == Mode.Allocating) return;
  for (
    let at = atomic.load<usize>(granule, Granule.Variables);
    at != 0;
    at = load<usize>(at, Variable.Next)
  ) {
    if ((load<u32>(at, Variable.Key) & mask) == 0) continue;
    acquire(at + Variable.Clock);
    if (mode != Mode.Reading) acquire(at + Variable.ReadersClock);
  }
  acquirePlainWrites(granule, mask);
}

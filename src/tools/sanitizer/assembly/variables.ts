// Ordinary atomics: a write releases and a read acquires.

import { acquirePlainWrites } from "./cells";
import { Granule, Role, Trait, Variable } from "./layout";
import { clearVariable, variableOf } from "./shadow";
import { acquireFrom, hasTrait, releaseTo, role } from "./stays";

/** musl mixes plain and atomic accesses to its futex words, so in code that may be its, the plain ones count as atomic. */
export function mayMix(): bool {
  return (role & (Role.System | Role.Exact)) != Role.Exact;
}

export function markAtomic(granule: usize, mask: u32): void {
  if ((load<u8>(granule, Granule.AtomicMask) & mask) != mask)
    atomic.or<u8>(granule, u8(mask), Granule.AtomicMask);
}

export function releaseBytes(granule: usize, address: u32, mask: u32): void {
  markAtomic(granule, mask);
  releaseTo(variableOf(granule, mask), Variable.Clock, address);
}

function firstIn(granule: usize): usize {
  return atomic.load<usize>(granule, Granule.Variables);
}

export function acquireBytes(granule: usize, mask: u32): void {
  markAtomic(granule, mask);
  for (let at = firstIn(granule); at != 0; at = load<usize>(at, Variable.Next)) {
    if ((load<u32>(at, Variable.Key) & mask) == 0) continue;
    // A look at a lock is not the taking of it.
    if (hasTrait(at, (role & Role.System) != 0 ? Trait.Lock : Trait.Released) && mayMix()) return;
    acquireFrom(at, Variable.Clock);
    if (load<usize>(at, Variable.ReadersClock) != 0) acquireFrom(at, Variable.ReadersClock);
  }
  if ((role & (Role.System | Role.Exact)) == 0) acquirePlainWrites(granule, mask);
}

/** For a plain write. A lock whose word is written so is a new one. */
export function renewLocks(granule: usize, mask: u32): void {
  for (let at = firstIn(granule); at != 0; at = load<usize>(at, Variable.Next))
    if ((load<u32>(at, Variable.Key) & mask) != 0 && hasTrait(at, Trait.Lock)) clearVariable(at);
}

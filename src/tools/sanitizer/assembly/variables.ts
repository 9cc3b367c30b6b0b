// Ordinary atomics: a write releases and a read acquires. Once a byte has been accessed atomically, its
// plain accesses count as atomic too, because musl mixes the two on its futex words.

import { acquirePlainWrites } from "./cells";
import { acquire, release } from "./clocks";
import { own } from "./host";
import { Granule, Variable, Watched } from "./layout";
import { variableOf } from "./shadow";

/** What the function that this thread is in asks for. */
export enum Mode {
  Usual = 0,
  /** In an allocator or a chore of Emscripten's: its accesses are not checked, and its acquires are put off. */
  Hidden = 1,
  /** Taking or ending a read hold of libc's own rwlock, which must not order it after other readers. */
  Reading = 2,
  /** Trying a mutex of libc's own: its acquires are put off until it has succeeded. */
  Trying = 3,
}

export let mode = Mode.Usual;

export function setMode(next: Mode): void {
  mode = next;
}

const MOST_PUT_OFF: u32 = (Watched.Visits - Watched.PutOff) / 4;
let putOff: u32 = 0;

/** Leaves an acquire for `catchUp`, which may never come. */
export function acquireLater(clock: usize): void {
  for (let at: u32 = 0; at < putOff; at++) if (load<usize>(own + at * 4, Watched.PutOff) == clock) return;
  if (putOff < MOST_PUT_OFF) store<usize>(own + putOff++ * 4, clock, Watched.PutOff);
  else acquire(clock);
}

export function catchUp(): void {
  while (putOff != 0) acquire(load<usize>(own + --putOff * 4, Watched.PutOff));
}

export function forgetPutOff(): void {
  putOff = 0;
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
  const isPutOff = mode == Mode.Hidden || mode == Mode.Trying;
  for (
    let at = atomic.load<usize>(granule, Granule.Variables);
    at != 0;
    at = load<usize>(at, Variable.Next)
  ) {
    if ((load<u32>(at, Variable.Key) & mask) == 0) continue;
    if (isPutOff) acquireLater(at + Variable.Clock);
    else acquire(at + Variable.Clock);
    if (mode == Mode.Usual) acquire(at + Variable.ReadersClock);
  }
  if (!isPutOff) acquirePlainWrites(granule, mask);
}

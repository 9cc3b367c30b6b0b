// The check itself. A granule remembers four accesses, each as a cell: its thread and epoch, its bytes,
// and whether it wrote. Threads update cells without a lock, so an access can be forgotten, but every
// cell that is read stands for a real one.

import { presentTrace, withoutLocks } from "./calls";
import { acquireThread, seenOf } from "./clocks";
import { exhausted, own, race, self } from "./host";
import { Cell, Exhausted, Granule, Most, Shared, Watched } from "./layout";

const CELLS: usize = 4;
const FLAGS: u64 = u64(Cell.Mask | Cell.Write) << 32;

/** `access` is a mask of bytes, with any other bits of a `Cell`. Whether this epoch has made it already. */
export function isKnown(granule: usize, access: u32): bool {
  const wanted = u64(access) << 32;
  const relevant = ~FLAGS | wanted;
  const mine = load<u64>(own, Watched.Epoch) | wanted;
  return (
    (load<u64>(granule) & relevant) == mine ||
    (load<u64>(granule, 8) & relevant) == mine ||
    (load<u64>(granule, 16) & relevant) == mine ||
    (load<u64>(granule, 24) & relevant) == mine
  );
}

/** What is lost if a cell is used for a new access, from least to most. */
enum Loss {
  Nothing = 0,
  Room = 1,
  EarlierRead = 2,
  /** A cell of this epoch takes the new bytes, which are then put down to its site. */
  Site = 3,
  EarlierWrite = 4,
  ConcurrentAccess = 5,
  Unset = 6,
}

/** Reports what the access races with, and remembers it. */
export function check(granule: usize, address: u32, access: u32, site: u32): void {
  const epoch = load<u64>(own, Watched.Epoch);
  const trace = inline.always(presentTrace());
  const origin = (site << 8) | (trace >> 16);
  let best = Loss.Unset;
  let place: usize = 0;
  let merged: u64 = 0;
  for (let index: usize = 0; index < CELLS; index++) {
    const cell = load<u64>(granule + index * 8);
    const other = u32(cell >> 32);
    let loss = Loss.Room;
    let kept: u64 = 0;
    if (cell == 0) {
      if (best <= Loss.Room) continue;
    } else if (u32(cell) > inline.always(seenOf(other >> Cell.ThreadShift))) {
      if ((other & access & Cell.Mask) != 0 && conflicts(access, other))
        report(granule, index, address, access, site, cell & ~(u64(Cell.Freed) << 32));
      loss = Loss.ConcurrentAccess;
    } else if ((other & ~access & (Cell.Mask | Cell.Write)) == 0) {
      if (best == Loss.Nothing) store<u64>(granule + index * 8, 0);
      loss = Loss.Nothing;
    } else if (((cell ^ (u64(access) << 32)) & ~(u64(Cell.Mask) << 32)) == epoch) {
      const isSame =
        load<u32>(granule + index * 4, Granule.Sites) == origin &&
        load<u16>(granule + index * 2, Granule.Traces) == u16(trace);
      loss = isSame ? Loss.Nothing : Loss.Site;
      kept = cell;
    } else {
      loss = (other & Cell.Write) != 0 ? Loss.EarlierWrite : Loss.EarlierRead;
    }
    if (loss >= best) continue;
    best = loss;
    place = index;
    merged = kept;
  }
  if (best == Loss.ConcurrentAccess) place = usize(self + u32(epoch)) % CELLS;
  if (merged == 0) {
    store<u32>(granule + place * 4, origin, Granule.Sites);
    store<u16>(granule + place * 2, trace, Granule.Traces);
  }
  store<u64>(granule + place * 8, merged | epoch | (u64(access) << 32));
}

function conflicts(one: u32, other: u32): bool {
  const both = one & other;
  const either = one | other;
  const areSystems = (both & Cell.System) != 0 && (either & Cell.Guarded) != 0;
  return (either & Cell.Write) != 0 && (both & Cell.Atomic) == 0 && !areSystems;
}

/** Keeps an access in place of all those to the same bytes. */
export function remember(granule: usize, access: u32, site: u32): void {
  const trace = presentTrace();
  const place: usize = (access & 1) != 0 ? 0 : 1;
  store<u32>(granule + place * 4, (site << 8) | (trace >> 16), Granule.Sites);
  store<u16>(granule + place * 2, trace, Granule.Traces);
  store<u64>(granule + place * 8, load<u64>(own, Watched.Epoch) | (u64(access) << 32));
}

/** For an access to bytes of a freed block. */
export function reportFreed(granule: usize, address: u32, access: u32, site: u32): void {
  for (let index: usize = 0; index < CELLS; index++) {
    const cell = load<u64>(granule + index * 8);
    const other = u32(cell >> 32);
    if ((other & Cell.Freed) != 0 && (other & access & Cell.Mask) != 0)
      report(granule, index, address, access, site, cell);
  }
}

function report(granule: usize, index: usize, address: u32, access: u32, site: u32, cell: u64): void {
  const other = u32(cell >> 32);
  const origin = load<u32>(granule + index * 4, Granule.Sites);
  const otherTrace = ((origin & 0xff) << 16) | load<u16>(granule + index * 2, Granule.Traces);
  const trace = presentTrace();
  if (isNewPair(placeOf(site, trace), placeOf(origin >> 8, otherTrace)))
    race(
      (address & -8) + ctz(other & access),
      site,
      access,
      trace,
      origin >> 8,
      other,
      otherTrace,
      u32(cell),
    );
}

/** A hash of a site and of the calls that led to it. */
export function placeOf(site: u32, trace: u32): u64 {
  const mixed = ((u64(site) << 32) | withoutLocks(trace)) * 0x9e3779b97f4a7c15;
  return mixed ^ (mixed >> 29);
}

/** Whether these places have not been reported together. */
export function isNewPair(one: u64, other: u64): bool {
  const pair = (one + other) | 1;
  const first = u32((pair * 0x9e3779b97f4a7c15) >> 40);
  for (let step: u32 = 0; step < 64; step++) {
    const slot = Shared.Reported + ((first + step) % u32(Most.Reported)) * 8;
    let there = atomic.load<u64>(slot);
    if (there == 0) there = atomic.cmpxchg<u64>(slot, 0, pair);
    if (there == 0 || there == pair) return there == 0;
  }
  exhausted(Exhausted.Reported);
  return false;
}

/**
 * For an atomic read of bytes that another thread wrote plainly before any had accessed them atomically.
 * musl sets some flags so. That write counts as a release, and all that is left of it is its thread.
 */
export function acquirePlainWrites(granule: usize, mask: u32): void {
  for (let index: usize = 0; index < CELLS; index++) {
    const cell = load<u64>(granule + index * 8);
    const other = u32(cell >> 32);
    const thread = other >> Cell.ThreadShift;
    if (
      (other & mask) != 0 &&
      (other & (Cell.Write | Cell.Atomic)) == Cell.Write &&
      u32(cell) > seenOf(thread)
    )
      acquireThread(thread, u32(cell));
  }
}

// The shared heap, over the region that the host hands in. It takes no lock, so it works on threads
// that may not wait, and a thread that dies in it leaks at most the block that it was handling.
//
// The heap is a row of 32-byte granules. A 64-bit word of the map covers 32 of them: its low half
// says which are in use, and its high half which begin a block. Free neighbours need no merging.

import { raise } from "../errors";
import { reach } from "../host";
import { Root, Status } from "../layout";

const GRANULE: u32 = 32;
const PER_WORD: u32 = 32;
const WORD_BYTES: u32 = 8;
const MAX_ALIGNMENT: u32 = 128;
/** How far a thread moves on after losing a race, so that threads end up in different lines of the map. */
const SIDESTEP: u32 = 2048;
/** How far a search for a hole goes: this many granules, and 64 more for each that it wants. */
const WINDOW: u32 = 2048;

/** Where this instance looks for a hole first. A free moves it back, which keeps the heap compact. */
let cursor: u32 = 0;
/** Where it goes on if there is none nearby, so that no pattern of frees makes it cross the heap again and again. */
let frontier: u32 = 0;

/** Lays out the `bytes` at `root`, which is aligned to 128. Pages past the memory's end are added when needed. */
export function initRegion(root: usize, bytes: u32): void {
  const words = (bytes - Root.Bytes - MAX_ALIGNMENT) / (PER_WORD * GRANULE + WORD_BYTES);
  const start = (root + Root.Bytes + words * WORD_BYTES + MAX_ALIGNMENT - 1) & -MAX_ALIGNMENT;
  extendTo(u64(start));
  memory.fill(root, 0, start - root);
  store<usize>(root, root + Root.Bytes, Root.HeapMap);
  store<usize>(root, start, Root.HeapStart);
  store<u32>(root, words * PER_WORD, Root.HeapGranules);
  grow(root, 0);
}

/** Returns a block with any contents, or 0 if there is no room. `alignment` is a power of two up to 128. */
export function tryAllocate(root: usize, bytes: usize, alignment: u32): usize {
  const count = max<u32>(1, u32((u64(bytes) + GRANULE - 1) / GRANULE));
  const step = max<u32>(1, alignment / GRANULE);
  if (count > load<u32>(root, Root.HeapGranules)) return 0;
  const windowEnd = cursor + WINDOW + min<u32>(count, 1 << 20) * 64;
  let at = search(root, cursor, windowEnd, count, step, SIDESTEP);
  if (at < 0) {
    at = search(root, max(frontier, windowEnd), u32.MAX_VALUE, count, step, SIDESTEP);
    while (at < 0) {
      const ready = atomic.load<u32>(root, Root.HeapReady);
      at = search(root, 0, u32.MAX_VALUE, count, step, 0);
      if (at < 0 && grow(root, ready + count + step) == ready) return 0;
    }
    frontier = at + count;
  }
  cursor = min<u32>(at, windowEnd) + count;
  const block = load<usize>(root, Root.HeapStart) + usize(at) * GRANULE;
  extendTo(u64(block) + bytes);
  return block;
}

export function allocateZeroed(root: usize, bytes: usize, alignment: u32): usize {
  const block = tryAllocate(root, bytes, alignment);
  if (block != 0) memory.fill(block, 0, bytes);
  return block;
}

/** The usable size of a block, or 0 if none begins at this address. */
export function blockSize(root: usize, block: usize): usize {
  const offset = block - load<usize>(root, Root.HeapStart);
  const limit = load<u32>(root, Root.HeapGranules);
  const first = u32(offset / GRANULE);
  if (offset % GRANULE != 0 || first >= limit) return 0;
  if (((atomic.load<u64>(wordAt(root, first)) >> (PER_WORD + (first % PER_WORD))) & 1) == 0) return 0;
  let end = first + 1;
  while (end < limit) {
    const word = atomic.load<u64>(wordAt(root, end));
    const stops = (~u32(word) | u32(word >> PER_WORD)) >> (end % PER_WORD);
    if (stops != 0) return usize(end + ctz(stops) - first) * GRANULE;
    end += PER_WORD - (end % PER_WORD);
  }
  return usize(limit - first) * GRANULE;
}

/** Frees a block, from any thread. */
export function deallocate(root: usize, block: usize): void {
  const bytes = blockSize(root, block);
  if (bytes == 0) raise(Status.BadFree, block);
  const first = u32((block - load<usize>(root, Root.HeapStart)) / GRANULE);
  clear(root, first, first + u32(bytes / GRANULE));
  cursor = min(cursor, first);
}

function wordAt(root: usize, granule: u32): usize {
  return load<usize>(root, Root.HeapMap) + (granule / PER_WORD) * WORD_BYTES;
}

/** The bits of the granules from `from` up to `end` or the end of its word. */
function span(from: u32, end: u32): u32 {
  const count = min(end - from, PER_WORD - (from % PER_WORD));
  return (u32.MAX_VALUE >> (PER_WORD - count)) << (from % PER_WORD);
}

/** Takes the first free run that begins from `at` to `last`, and returns its first granule or -1. */
function search(root: usize, at: u32, last: u32, count: u32, step: u32, sidestep: u32): i32 {
  const limit = atomic.load<u32>(root, Root.HeapReady);
  while (true) {
    at = (at + step - 1) & -step;
    if (at > last || at + count > limit) return -1;
    const past = skipUsed(root, at, at + count);
    if (past != at) at = past;
    else if (take(root, at, at + count)) return at;
    else at += sidestep;
  }
}

/** Returns `first` if the run is free, and otherwise a later granule that is worth trying. */
function skipUsed(root: usize, first: u32, end: u32): u32 {
  for (let at = first; at < end; at += PER_WORD - (at % PER_WORD)) {
    const used = u32(atomic.load<u64>(wordAt(root, at)));
    const inTheWay = used & span(at, end);
    if (inTheWay == 0) continue;
    const last = PER_WORD - 1 - clz(inTheWay);
    return at - (at % PER_WORD) + last + ctz(~(used >> last));
  }
  return first;
}

/** Marks a run as one block, front to back, or undoes that if another thread got part of it first. */
function take(root: usize, first: u32, end: u32): bool {
  let at = first;
  while (at < end) {
    const word = atomic.load<u64>(wordAt(root, at));
    const bits = span(at, end);
    if ((u32(word) & bits) != 0) {
      clear(root, first, at);
      return false;
    }
    const begins = at == first ? u64(1) << (PER_WORD + (at % PER_WORD)) : 0;
    if (atomic.cmpxchg<u64>(wordAt(root, at), word, word | bits | begins) == word) at += popcnt(bits);
  }
  return true;
}

/** Frees a run back to front, so that what is left of it is a whole block at every moment. */
function clear(root: usize, first: u32, end: u32): void {
  while (end > first) {
    const at = max(first, (end - 1) & -PER_WORD);
    const bits = u64(span(at, end));
    atomic.and<u64>(wordAt(root, at), ~(bits | (bits << PER_WORD)));
    end = at;
  }
}

/** Makes sure that this thread sees the memory reach `end`, if it can, and returns how far it reaches. */
function extendTo(end: u64): u64 {
  const pages = u32((end + 0xffff) >> 16);
  return u64(pages <= u32(memory.size()) ? memory.size() : reach(pages)) << 16;
}

/** Asks for the memory to cover this many granules, and returns how many it covers. */
function grow(root: usize, wanted: u32): u32 {
  const start = u64(load<usize>(root, Root.HeapStart));
  const most = load<u32>(root, Root.HeapGranules);
  const covered = u32(min<u64>(most, (extendTo(start + u64(min(wanted, most)) * GRANULE) - start) / GRANULE));
  while (true) {
    const ready = atomic.load<u32>(root, Root.HeapReady);
    if (ready >= covered) return ready;
    atomic.cmpxchg<u32>(root, ready, covered, Root.HeapReady);
  }
}

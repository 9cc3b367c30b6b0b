// The heap's map. The heap is a row of 32-byte granules, and a 64-bit word of the map covers 32 of
// them: its low half says which are in use, and its high half which begin a block. Free neighbours
// need no merging.

import { Root } from "../layout";
import { forgetHint } from "./hints";

export const GRANULE: u32 = 32;
export const PER_WORD: u32 = 32;
export const WORD_BYTES: u32 = 8;

function wordAt(root: usize, granule: u32): usize {
  return load<usize>(root, Root.HeapMap) + (granule / PER_WORD) * WORD_BYTES;
}

/** The bits of the granules from `from` up to `end` or the end of its word. */
function span(from: u32, end: u32): u32 {
  const count = min(end - from, PER_WORD - (from % PER_WORD));
  return (u32.MAX_VALUE >> (PER_WORD - count)) << (from % PER_WORD);
}

/** The first granule from `at` on that is in use, or with `used` false that is free. It is `end` if there is none before that. */
export function nextGranule(root: usize, at: u32, end: u32, used: bool): u32 {
  for (; at < end; at += PER_WORD - (at % PER_WORD)) {
    const word = u32(atomic.load<u64>(wordAt(root, at)));
    const found = (used ? word : ~word) >> (at % PER_WORD);
    if (found != 0) return min(end, at + ctz(found));
  }
  return end;
}

/** Where the free run that ends at `at` begins, looking back about `most` granules. `at` begins a word. */
export function runStart(root: usize, at: u32, most: u32): u32 {
  for (const from = at; at != 0 && from - at < most; at -= PER_WORD) {
    const used = u32(atomic.load<u64>(wordAt(root, at - 1)));
    if (used != 0) return at - clz(used);
  }
  return at;
}

/** How many granules the block that begins at `first` has, or 0 if none does. */
export function blockGranules(root: usize, first: u32): u32 {
  const limit = load<u32>(root, Root.HeapGranules);
  if (first >= limit || ((atomic.load<u64>(wordAt(root, first)) >> (PER_WORD + (first % PER_WORD))) & 1) == 0)
    return 0;
  for (let end = first + 1; end < limit; end += PER_WORD - (end % PER_WORD)) {
    const word = atomic.load<u64>(wordAt(root, end));
    const stops = (~u32(word) | u32(word >> PER_WORD)) >> (end % PER_WORD);
    if (stops != 0) return end + ctz(stops) - first;
  }
  return limit - first;
}

/** Marks a run as one block, front to back, or undoes that if another thread got part of it first. */
export function takeRun(root: usize, first: u32, end: u32): bool {
  let at = first;
  while (at < end) {
    const word = atomic.load<u64>(wordAt(root, at));
    const bits = span(at, end);
    if ((u32(word) & bits) != 0) {
      freeRun(root, first, at);
      return false;
    }
    const begins = at == first ? u64(1) << (PER_WORD + (at % PER_WORD)) : 0;
    if (atomic.cmpxchg<u64>(wordAt(root, at), word, word | bits | begins) == word) at += popcnt(bits);
  }
  return true;
}

/** Frees a run back to front, so that what is left of it is a whole block at every moment. */
export function freeRun(root: usize, first: u32, end: u32): void {
  while (end > first) {
    const at = max(first, (end - 1) & -PER_WORD);
    const bits = u64(span(at, end));
    atomic.and<u64>(wordAt(root, at), ~(bits | (bits << PER_WORD)));
    end = at;
  }
  forgetHint(root, first);
}

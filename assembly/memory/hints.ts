// A tree over the heap's map, which lets a search skip what is too full. A leaf's hint covers a few
// words of the map, and any other covers 16 hints. Each free run overlaps some leaf whose hint, like
// those above it, is at least the run's length.
//
// A hint that is too high costs one search in vain, which lowers it. One that is too low hides a hole.
// Whoever lowers a hint therefore looks again afterwards, and only a death can leave one too low.

import { Root } from "../layout";

export const LEAF_GRANULES: u32 = 256;
export const FAN_OUT: u32 = 16;
export const UNKNOWN: u32 = u32.MAX_VALUE;

/** How many hints a level has, from the leaves at 0. It is padded with zeros to whole groups. */
function levelSize(granules: u32, level: u32): u32 {
  return ((((granules - 1) / LEAF_GRANULES) >> (level * ctz(FAN_OUT))) + FAN_OUT) & -FAN_OUT;
}

/** The level that is one group. */
export function topLevel(granules: u32): u32 {
  let level: u32 = 0;
  while (levelSize(granules, level) > FAN_OUT) level++;
  return level;
}

/** The bytes of the levels below this one. */
export function hintBytes(granules: u32, levels: u32): u32 {
  let count: u32 = 0;
  for (let level: u32 = 0; level < levels; level++) count += levelSize(granules, level);
  return count * sizeof<u32>();
}

export function hintAt(root: usize, level: u32, index: u32): usize {
  return (
    load<usize>(root, Root.HeapHints) +
    hintBytes(load<u32>(root, Root.HeapGranules), level) +
    index * sizeof<u32>()
  );
}

/** The largest of the hints that a hint above the leaves covers. */
export function largestBelow(root: usize, level: u32, index: u32): u32 {
  const group = hintAt(root, level - 1, index * FAN_OUT);
  let largest: u32 = 0;
  for (let child: u32 = 0; child < FAN_OUT; child++)
    largest = max(largest, atomic.load<u32>(group + child * sizeof<u32>()));
  return largest;
}

/** Sends the next search to the leaf of a granule that has become free. */
export function forgetHint(root: usize, granule: u32): void {
  const granules = load<u32>(root, Root.HeapGranules);
  let hints = load<usize>(root, Root.HeapHints);
  for (let level: u32 = 0, index = granule / LEAF_GRANULES; granule < granules; level++, index /= FAN_OUT) {
    const hint = hints + index * sizeof<u32>();
    if (atomic.load<u32>(hint) != UNKNOWN) atomic.store<u32>(hint, UNKNOWN);
    if (levelSize(granules, level) == FAN_OUT) return;
    hints += levelSize(granules, level) * sizeof<u32>();
  }
}

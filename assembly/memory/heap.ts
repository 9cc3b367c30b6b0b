// The shared heap, over the region that the host hands in. It takes no lock, so it works on threads
// that may not wait, and a thread that dies in it leaks at most the block that it was handling.
//
// A block goes in the lowest hole that fits, which keeps the heap compact under any churn. hints.ts
// finds that hole in logarithmic time.

import { raise } from "../errors";
import { reach } from "../host";
import { Limit, Root, Status } from "../layout";
import {
  FAN_OUT,
  forgetHint,
  hintAt,
  hintBytes,
  LEAF_GRANULES,
  largestBelow,
  topLevel,
  UNKNOWN,
} from "./hints";
import { blockGranules, freeRun, GRANULE, nextGranule, PER_WORD, runStart, takeRun, WORD_BYTES } from "./map";

const MAX_ALIGNMENT: u32 = 128;
const NONE: i32 = -1;

/** The longest hole that the last `searchLeaf` passed over. */
let longest: u32 = 0;

/** Lays out the `bytes` at `root`, which is aligned to 128. Pages past the memory's end are added when needed. */
export function initRegion(root: usize, bytes: u32): void {
  const hints = hintBytes(bytes / GRANULE, topLevel(bytes / GRANULE) + 1);
  const words = (bytes - Root.Bytes - hints - MAX_ALIGNMENT) / (PER_WORD * GRANULE + WORD_BYTES);
  const map = root + Root.Bytes + hints;
  const start = (map + words * WORD_BYTES + MAX_ALIGNMENT - 1) & -MAX_ALIGNMENT;
  extendTo(u64(start));
  memory.fill(root, 0, start - root);
  store<u32>(root, Limit.Signature, Root.Signature);
  store<usize>(root, root + Root.Bytes, Root.HeapHints);
  store<usize>(root, map, Root.HeapMap);
  store<usize>(root, start, Root.HeapStart);
  store<u32>(root, words * PER_WORD, Root.HeapGranules);
  grow(root, 0);
}

/** Returns a block with any contents, or 0 if there is no room. `alignment` is a power of two up to 128. */
export function tryAllocate(root: usize, bytes: usize, alignment: u32): usize {
  const count = max<u32>(1, u32((u64(bytes) + GRANULE - 1) / GRANULE));
  const step = max<u32>(1, alignment / GRANULE);
  const granules = load<u32>(root, Root.HeapGranules);
  if (count > granules) return 0;
  let at = NONE;
  while (at == NONE) {
    const ready = atomic.load<u32>(root, Root.HeapReady);
    at = searchGroup(root, topLevel(granules), 0, count, step);
    if (at != NONE || grow(root, ready + count + step) != ready) continue;
    // The hints may have hidden a hole.
    at = searchRange(root, 0, ready, count, step);
    if (at == NONE) return 0;
  }
  forgetHint(root, at + count);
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
  return offset % GRANULE != 0 ? 0 : usize(blockGranules(root, u32(offset / GRANULE))) * GRANULE;
}

/** Frees a block, from any thread. */
export function deallocate(root: usize, block: usize): void {
  const bytes = blockSize(root, block);
  if (bytes == 0) raise(Status.BadFree, block);
  const first = u32((block - load<usize>(root, Root.HeapStart)) / GRANULE);
  freeRun(root, first, first + u32(bytes / GRANULE));
}

/** Takes a run under one of a group of hints, and lowers those that promise one in vain. */
function searchGroup(root: usize, level: u32, group: u32, count: u32, step: u32): i32 {
  let hint = hintAt(root, level, group * FAN_OUT);
  for (let index = group * FAN_OUT; index < (group + 1) * FAN_OUT; index++, hint += sizeof<u32>()) {
    if (atomic.load<u32>(hint) < count) continue;
    let at =
      level == 0 ? searchLeaf(root, index, count, step) : searchGroup(root, level - 1, index, count, step);
    if (at != NONE) return at;
    const bound = level == 0 ? longest : largestBelow(root, level, index);
    // Races with `forgetHint`, whose news the second look finds if this store covers it up.
    atomic.store<u32>(hint, bound);
    if (level == 0) at = searchLeaf(root, index, count, step);
    if (at != NONE || (level == 0 ? longest : largestBelow(root, level, index)) > bound)
      atomic.store<u32>(hint, UNKNOWN);
    if (at != NONE) return at;
  }
  return NONE;
}

function searchLeaf(root: usize, leaf: u32, count: u32, step: u32): i32 {
  const first = leaf * LEAF_GRANULES;
  return searchRange(root, runStart(root, first, count), first + LEAF_GRANULES, count, step);
}

/** Takes the first free run that begins from `at` up to `end`, and returns its first granule. */
function searchRange(root: usize, at: u32, end: u32, count: u32, step: u32): i32 {
  const limit = atomic.load<u32>(root, Root.HeapReady);
  end = min(end, limit);
  longest = 0;
  for (at = nextGranule(root, at, end, false); at < end; at = nextGranule(root, at, end, false)) {
    const first = (at + step - 1) & -step;
    const stop = nextGranule(root, at, min(limit, first + count), true);
    if (stop != first + count) {
      longest = max(longest, min(stop - at, count - 1));
      at = stop;
    } else if (takeRun(root, first, stop)) {
      return first;
    }
  }
  return NONE;
}

/** Makes sure that this thread sees the memory reach `end`, if it can, and returns how far it reaches. */
export function extendTo(end: u64): u64 {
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
    if (atomic.cmpxchg<u32>(root, ready, covered, Root.HeapReady) == ready) forgetHint(root, ready);
  }
}

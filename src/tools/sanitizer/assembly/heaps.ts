// The runtime's shared heap, which is known by its map, and the blocks of a C allocator.

import { Root } from "../../../../assembly/layout";
import { peek, self, space } from "./host";
import { Block, Key, Shared, Use } from "./layout";
import { findVariable, granuleIn, granuleOf, PAGE, pageOf, setUse, useOf, variableOf } from "./shadow";

/** As in assembly/memory/map.ts. */
export const GRANULE: u32 = 32;
const PER_WORD: u32 = 32;

/** The runtime's root in this memory, or 0. */
export function rootOf(): u32 {
  return load<u32>(Shared.Roots + space * 4);
}

/** Whether the address lies in the root, or in the hints and the map that follow it. */
export function isInRoot(address: u32): bool {
  const root = rootOf();
  return (
    root != 0 && address >= root && (address < root + Root.Bytes || address < peek(root + Root.HeapStart))
  );
}

/** The first byte that a word of the map covers, or 0 if it is none. */
export function coveredBy(word: u32): u32 {
  const map = peek(rootOf() + Root.HeapMap);
  return word >= map ? peek(rootOf() + Root.HeapStart) + ((word - map) / 8) * PER_WORD * GRANULE : 0;
}

function hasBit(granule: u32, half: u32): bool {
  return (
    ((peek(peek(rootOf() + Root.HeapMap) + (granule / PER_WORD) * 8 + half * 4) >> (granule % PER_WORD)) &
      1) !=
    0
  );
}

/** The size of the block that `blockAround` last found. */
export let blockBytes: u32 = 0;

/** The start of the runtime's block that the address lies in, or 0. */
function sharedBlockAround(address: u32): u32 {
  const root = rootOf();
  const start = root != 0 ? peek(root + Root.HeapStart) : 0;
  if (start == 0 || address < start) return 0;
  const ready = peek(root + Root.HeapReady);
  let first = (address - start) / GRANULE;
  if (first >= ready || !hasBit(first, 0)) return 0;
  let end = first + 1;
  while (first != 0 && !hasBit(first, 1)) first--;
  while (end < ready && hasBit(end, 0) && !hasBit(end, 1)) end++;
  blockBytes = (end - first) * GRANULE;
  return start + first * GRANULE;
}

/** The start of the block of either heap that the address lies in, or 0. */
export function blockAround(address: u32): u32 {
  const shared = sharedBlockAround(address);
  if (shared != 0) return shared;
  for (let at = address & -4; at >= PAGE / 4; at -= 4) {
    const page = pageOf(at);
    const block = page != 0 ? findVariable(granuleIn(page, at), keyOf(at)) : 0;
    if (page == 0) at = max(at & -PAGE, 4);
    blockBytes = block != 0 ? load<u32>(block, Block.Size) : 0;
    if (blockBytes != 0) return address - at < blockBytes ? at : 0;
  }
  return 0;
}

export function keyOf(block: u32): u32 {
  return (block & 4) != 0 ? 2 * Key.Block : Key.Block;
}

/** What is known of malloc's block at this address. Its size is 0 while there is none. */
export function blockAt(block: u32): usize {
  return variableOf(granuleOf(block), keyOf(block));
}

export function isStatic(address: u32): bool {
  return (
    address >= load<u32>(Shared.StaticStarts + space * 4) &&
    address < load<u32>(Shared.StaticEnds + space * 4)
  );
}

/** Makes the block that some link of the directory is about to point to the runtime's own. */
export function adoptBlock(address: u32): void {
  if (sharedBlockAround(address) == address) setUse(address, blockBytes, Use.Directory, 0);
}

/** A chunk's first bytes link it to others, for whoever clears up after its thread. */
const CHUNK_HEADER: u32 = 32;

/** The collector has put this thread's tag at the address, so it lies in a chunk of its managed heap. */
export function adoptChunk(address: u32): void {
  const chunk = useOf(address) == Use.Data ? sharedBlockAround(address) : 0;
  if (chunk != 0) setUse(chunk + CHUNK_HEADER, blockBytes - CHUNK_HEADER, Use.Managed, self);
}

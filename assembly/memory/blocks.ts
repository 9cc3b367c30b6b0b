// Heap blocks that belong to one thread and are freed when it ends: its stack and its managed heap.
// The forward links are right at every instruction, and they are all that the reaper follows.

import { thread } from "../host";
import { Thread } from "../layout";
import { deallocateWithLocks } from "./directory";
import { deallocate, tryAllocate } from "./heap";

enum Header {
  Next = 0,
  /** The address of the word that points to this block. */
  Link = 4,
  Bytes = 16,
}

/** Returns `bytes` with any contents, aligned to 16, or 0 if there is no room. */
export function allocateOwned(bytes: usize): usize {
  if (bytes > usize.MAX_VALUE - Header.Bytes) return 0;
  const block = tryAllocate(load<usize>(thread, Thread.Root), bytes + Header.Bytes, 64);
  if (block == 0) return 0;
  const next = load<usize>(thread, Thread.Blocks);
  store<usize>(block, next, Header.Next);
  store<usize>(block, thread + Thread.Blocks, Header.Link);
  if (next != 0) store<usize>(next, block + Header.Next, Header.Link);
  store<usize>(thread, block, Thread.Blocks);
  return block + Header.Bytes;
}

export function freeOwned(address: usize): void {
  const block = address - Header.Bytes;
  const next = load<usize>(block, Header.Next);
  const link = load<usize>(block, Header.Link);
  store<usize>(link, next);
  if (next != 0) store<usize>(next, link, Header.Link);
  deallocate(load<usize>(thread, Thread.Root), block);
}

export function freeBlocks(record: usize): void {
  for (
    let block = load<usize>(record, Thread.Blocks);
    block != 0;
    block = load<usize>(record, Thread.Blocks)
  ) {
    store<usize>(record, load<usize>(block, Header.Next), Thread.Blocks);
    deallocateWithLocks(load<usize>(record, Thread.Root), block);
  }
}

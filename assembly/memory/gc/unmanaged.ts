// Unmanaged memory (`heap.alloc`, and `new` of an unmanaged class) is the shared heap's: it outlives
// its thread, and any thread may free it.

import { raise } from "../../errors";
import { thread } from "../../host";
import { Status, Thread } from "../../layout";
import { deallocateWithLocks } from "../directory";
import { blockSize, tryAllocate } from "../heap";
import { free } from "../shared";

export function __alloc(bytes: usize): usize {
  const block = tryAllocate(load<usize>(thread, Thread.Root), bytes, 1);
  if (block == 0) raise(Status.OutOfMemory, 0, bytes);
  return block;
}

export function __realloc(block: usize, bytes: usize): usize {
  if (block == 0) return __alloc(bytes);
  const root = load<usize>(thread, Thread.Root);
  const capacity = blockSize(root, block);
  if (capacity == 0) raise(Status.BadFree, block);
  if (bytes <= capacity) return block;
  const larger = __alloc(bytes);
  memory.copy(larger, block, capacity);
  deallocateWithLocks(root, block);
  return larger;
}

export function __free(block: usize): void {
  if (block != 0) free(block);
}

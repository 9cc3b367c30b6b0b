// The shared heap as a workload sees it.

import { raise } from "../errors";
import { thread } from "../host";
import { Status, Thread } from "../layout";
import { deallocateWithLocks } from "./directory";
import { allocateZeroed } from "./heap";

const CACHE_LINE: u32 = 64;

/** Returns zeroed shared memory on cache lines of its own, as `runtime.alloc` does. Any thread may free it. */
export function alloc(bytes: usize): usize {
  const block = tryAlloc(bytes);
  if (block == 0) raise(Status.OutOfMemory, 0, bytes);
  return block;
}

/** As `alloc`, or 0 if there is no room. */
export function tryAlloc(bytes: usize): usize {
  const rounded = (max<usize>(bytes, 1) + CACHE_LINE - 1) & -CACHE_LINE;
  return rounded >= bytes ? allocateZeroed(load<usize>(thread, Thread.Root), rounded, CACHE_LINE) : 0;
}

/** Frees what `alloc` or `runtime.alloc` returned. */
export function free(address: usize): void {
  deallocateWithLocks(load<usize>(thread, Thread.Root), address);
}

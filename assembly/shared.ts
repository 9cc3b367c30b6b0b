// What a workload can ask of its runtime, apart from locks.

import { forgetLock } from "./directory";
import { raise } from "./errors";
import { allocateZeroed, blockSize, deallocate } from "./heap";
import { Status, Thread } from "./layout";
import { thread } from "./mcs";

const CACHE_LINE: u32 = 64;

/** Returns zeroed shared memory on cache lines of its own, as `runtime.alloc` does. Any thread may free it. */
export function alloc(bytes: usize): usize {
  const rounded = (max<usize>(bytes, 1) + CACHE_LINE - 1) & -CACHE_LINE;
  const block = rounded >= bytes ? allocateZeroed(load<usize>(thread, Thread.Root), rounded, CACHE_LINE) : 0;
  if (block == 0) raise(Status.OutOfMemory, 0, bytes);
  return block;
}

/** Frees what `alloc` or `runtime.alloc` returned. */
export function free(address: usize): void {
  const root = load<usize>(thread, Thread.Root);
  if (blockSize(root, address) != 0) forgetLock(address);
  deallocate(root, address);
}

/** This worker's place in its pool, from 0. It is -1 on a thread that is not a pool's. */
export function workerIndex(): i32 {
  return load<i32>(thread, Thread.WorkerIndex);
}

/** How many workers this thread's pool has. It is 0 on a thread that is not a pool's. */
export function poolSize(): i32 {
  return load<i32>(thread, Thread.PoolSize);
}

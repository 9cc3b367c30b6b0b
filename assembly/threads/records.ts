// The table of threads. A record outlives its thread and is used again, nodes and all.

import { thread } from "../host";
import { Ending, Life, Limit, ModeBit, Node, Root, Thread } from "../layout";
import { allocateZeroed } from "../memory/heap";
import { resetHeld } from "./held";

export function firstThread(): usize {
  return atomic.load<usize>(load<usize>(thread, Thread.Root), Root.Threads);
}

export function nextThread(record: usize): usize {
  return load<usize>(record, Thread.Older);
}

export function lifeOf(record: usize): Life {
  return atomic.load<u32>(record, Thread.Life) & Life.Mask;
}

/** Returns a record for a new thread, or 0 at the limit of threads or memory. Needs no identity itself. */
export function join(root: usize, mayBlock: bool, hostId: u32): usize {
  let record = reuseRecord(root);
  if (record == 0) record = addRecord(root);
  if (record == 0) return 0;
  atomic.store<u32>(record, hostId, Thread.HostId);
  atomic.store<u32>(record, 0, Thread.Closing);
  atomic.store<u32>(record, 0, Thread.Pool);
  store<u32>(record, 0, Thread.Signalled);
  forgetLoops(record);
  const profiling = load<u32>(root, Root.Profiling) != 0;
  store<u32>(record, (profiling ? ModeBit.Profiling : 0) | (mayBlock ? 0 : ModeBit.CannotBlock), Thread.Mode);
  store<u32>(record, 0, Thread.FastBound);
  store<u32>(record, 0, Thread.NodeBound);
  store<u32>(record, 0, Thread.ReadBound);
  store<bool>(record, false, Thread.HasRead);
  store<u32>(record, 0, Thread.Requests);
  store<u32>(record, 0, Thread.ExtraNodes);
  store<usize>(record, record, Node.Earlier);
  store<usize>(record, record, Node.Later);
  store<usize>(record, 0, Thread.Spare);
  store<u32>(record, 0, Thread.ExtraHolds);
  store<bool>(record, false, Thread.AllWoken);
  store<i32>(record, -1, Thread.WorkerIndex);
  store<u32>(record, 0, Thread.PoolSize);
  return record;
}

/** Leaves the thread as a member of a team that has run no loop. */
export function forgetLoops(record: usize): void {
  store<u64>(record, 0, Thread.TakenSeen);
  store<u64>(record, 0, Thread.LoopStart);
  store<u32>(record, 0, Thread.LoopCount);
}

function reuseRecord(root: usize): usize {
  for (let record = atomic.load<usize>(root, Root.Threads); record != 0; record = nextThread(record)) {
    const life = atomic.load<u32>(record, Thread.Life);
    if ((life & Life.Mask) != Life.Free) continue;
    // Life: Free -> Live, one generation on. Races with other threads joining.
    if (atomic.cmpxchg<u32>(record, life, life + Life.Generation + Life.Live, Thread.Life) == life)
      return record;
  }
  return 0;
}

function addRecord(root: usize): usize {
  const slot = atomic.add<u32>(root, 1, Root.ThreadCount);
  const record = slot < u32(Limit.Threads) ? allocateZeroed(root, Thread.Bytes, Node.Bytes) : 0;
  if (record == 0) {
    atomic.sub<u32>(root, 1, Root.ThreadCount);
    return 0;
  }
  store<usize>(record, record, Node.Owner);
  store<usize>(record, record + Thread.SecondNode, Node.Sibling);
  store<usize>(record + Thread.SecondNode, record, Node.Owner);
  store<usize>(record, record, Thread.NextToEnd);
  resetHeld(record);
  store<usize>(record, root, Thread.Root);
  store<u32>(record, slot, Thread.Slot);
  atomic.store<u32>(record, Life.Live, Thread.Life);
  while (true) {
    const older = atomic.load<usize>(root, Root.Threads);
    store<usize>(record, older, Thread.Older);
    if (atomic.cmpxchg<usize>(root, older, record, Root.Threads) == older) return record;
  }
}

/**
 * Declares a thread dead. The caller must be certain that it will never run again. `life` is the
 * thread's `Life` word, so that late news cannot strike the next user of the record.
 */
export function declareDead(record: usize, life: u32): void {
  atomic.cmpxchg<u32>(record, life, life - Life.Live + Life.Dead, Thread.Life);
}

/** Whether the task that this thread runs is being stopped. A pool that is closing lets its tasks finish. */
export function isStopped(): bool {
  return atomic.load<u32>(thread, Thread.Closing) >= u32(Ending.Task);
}

/** This worker's place in its pool, from 0. It is -1 on a thread that is not a pool's. */
export function workerIndex(): i32 {
  return load<i32>(thread, Thread.WorkerIndex);
}

/** How many workers this thread's pool has. It is 0 on a thread that is not a pool's. */
export function poolSize(): i32 {
  return load<i32>(thread, Thread.PoolSize);
}

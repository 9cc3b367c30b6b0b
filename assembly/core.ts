// The entry of core.wasm. The `mcs_` exports are the stable ABI of docs/abi.md and include/mcs.h.
// The rest are for this package's own host and checker, and may change with them.

import { checkAddress } from "./errors";
import { Kind, Role, Size, Status } from "./layout";
import { setName } from "./memory/directory";
import { alloc, free, tryAlloc } from "./memory/shared";
import { condvarNotify, condvarWait } from "./primitives/condvar";
import { mcsLock, mcsTryLock, mcsTryLockFor, mcsUnlock } from "./primitives/mcs-lock";
import { mutexLock, mutexTryLock, mutexTryLockFor, mutexUnlock } from "./primitives/mutex";
import { onceBegin, onceEnd } from "./primitives/once";
import { recoverBegin, recoverEnd } from "./primitives/recover";
import { mcsRun } from "./primitives/run";
import {
  readLock,
  readUnlock,
  tryReadLock,
  tryReadLockFor,
  tryWriteLock,
  tryWriteLockFor,
  writeLock,
  writeUnlock,
} from "./primitives/rwlock";
import { semaphoreAcquire, semaphoreRelease, semaphoreTryAcquire } from "./primitives/semaphore";
import { barrierInit } from "./protocols/barrier";
import { poolSize, workerIndex } from "./threads/records";
import { acquire, FOREVER } from "./waiting/blocking";
import { heldRole } from "./waiting/release";

export { allocateOwned } from "./memory/blocks";
export { entryOf, forgetLocksIn } from "./memory/directory";
export { blockSize, deallocate, initRegion, tryAllocate } from "./memory/heap";
export { paperAcquire, paperRelease } from "./paper";
export * from "./primitives/checked";
export { condvarRequest, condvarWait } from "./primitives/condvar";
export { mcsLock, mcsUnlock } from "./primitives/mcs-lock";
export { mutexLock, mutexUnlock } from "./primitives/mutex";
export { onceBegin, onceEnd, onceIsDone } from "./primitives/once";
export { isMarked, unmark } from "./primitives/recover";
export { readLock, readUnlock, writeLock, writeUnlock } from "./primitives/rwlock";
export { teamNext, teamSync } from "./primitives/team";
export { leaveBarriers } from "./protocols/barrier";
export { condvarLeave } from "./protocols/condvar";
export { serve } from "./protocols/delegation";
export { teamJoin, teamLeave } from "./protocols/team";
export { cancelReservation, tryWord } from "./protocols/word";
export * from "./pthread/condvar";
export * from "./pthread/mutex";
export { pthreadEndOutside, pthreadLeaveOutside, pthreadWaitOutside } from "./pthread/outside";
export * from "./pthread/robust";
export { wakeThread } from "./queue/park";
export { reap, settle, unwind } from "./recovery/reaper";
export { holdCount, lockCount } from "./threads/nodes";
export { countPark } from "./threads/profile";
export { declareDead, join } from "./threads/records";
export { acquire, attempt } from "./waiting/blocking";
export { release } from "./waiting/release";
export { cancel, countRequests, poll, request } from "./waiting/requests";

/** The guard number with which this thread holds the lock. */
export function turnOf(lock: usize, kind: Kind): u32 {
  return heldRole(lock, kind) & -Role.Turn;
}

export function mcs_mutex_lock(lock: usize): void {
  mutexLock(lock, 0);
}

export function mcs_mutex_try_lock(lock: usize): bool {
  return mutexTryLock(lock);
}

export function mcs_mutex_try_lock_for(lock: usize, milliseconds: f64): bool {
  return mutexTryLockFor(lock, milliseconds);
}

export function mcs_mutex_unlock(lock: usize): void {
  mutexUnlock(lock, 0);
}

export function mcs_fifo_lock(lock: usize): void {
  mcsLock(lock, 0);
}

export function mcs_fifo_try_lock(lock: usize): bool {
  return mcsTryLock(lock);
}

export function mcs_fifo_try_lock_for(lock: usize, milliseconds: f64): bool {
  return mcsTryLockFor(lock, milliseconds);
}

export function mcs_fifo_unlock(lock: usize): void {
  mcsUnlock(lock, 0);
}

export function mcs_fifo_run(lock: usize, section: u32, argument: usize): void {
  mcsRun(lock, section, argument);
}

export function mcs_rwlock_read_lock(lock: usize): void {
  readLock(lock, 0);
}

export function mcs_rwlock_read_try_lock(lock: usize): bool {
  return tryReadLock(lock);
}

export function mcs_rwlock_read_try_lock_for(lock: usize, milliseconds: f64): bool {
  return tryReadLockFor(lock, milliseconds);
}

export function mcs_rwlock_read_unlock(lock: usize): void {
  readUnlock(lock, 0);
}

export function mcs_rwlock_write_lock(lock: usize): void {
  writeLock(lock, 0);
}

export function mcs_rwlock_write_try_lock(lock: usize): bool {
  return tryWriteLock(lock);
}

export function mcs_rwlock_write_try_lock_for(lock: usize, milliseconds: f64): bool {
  return tryWriteLockFor(lock, milliseconds);
}

export function mcs_rwlock_write_unlock(lock: usize): void {
  writeUnlock(lock, 0);
}

export function mcs_condvar_wait_for(condvar: usize, lock: usize, milliseconds: f64): bool {
  return condvarWait(condvar, lock, Kind.Mutex, milliseconds);
}

export function mcs_condvar_wait_fifo_for(condvar: usize, lock: usize, milliseconds: f64): bool {
  return condvarWait(condvar, lock, Kind.Mcs, milliseconds);
}

export function mcs_condvar_notify_one(condvar: usize): void {
  condvarNotify(condvar, false);
}

export function mcs_condvar_notify_all(condvar: usize): void {
  condvarNotify(condvar, true);
}

export function mcs_semaphore_acquire(semaphore: usize): void {
  semaphoreAcquire(semaphore, FOREVER);
}

export function mcs_semaphore_try_acquire(semaphore: usize): bool {
  return semaphoreTryAcquire(semaphore);
}

export function mcs_semaphore_try_acquire_for(semaphore: usize, milliseconds: f64): bool {
  return semaphoreAcquire(semaphore, milliseconds);
}

export function mcs_semaphore_release(semaphore: usize, permits: u32): void {
  semaphoreRelease(semaphore, permits);
}

export function mcs_barrier_init(barrier: usize, parties: u32): void {
  barrierInit(checkAddress(barrier, Size.Barrier), parties);
}

export function mcs_barrier_wait(barrier: usize): bool {
  return acquire(barrier, Kind.Barrier, FOREVER) == Status.Leader;
}

export function mcs_once_begin(once: usize): bool {
  return onceBegin(checkAddress(once, Size.Once), true);
}

export function mcs_once_end(once: usize, succeeded: bool): void {
  onceEnd(checkAddress(once, Size.Once), true, succeeded);
}

export function mcs_mutex_recover_begin(lock: usize): bool {
  return recoverBegin(lock, Kind.Mutex);
}

export function mcs_mutex_recover_end(lock: usize, repaired: bool): void {
  recoverEnd(lock, Kind.Mutex, repaired);
}

export function mcs_fifo_recover_begin(lock: usize): bool {
  return recoverBegin(lock, Kind.Mcs);
}

export function mcs_fifo_recover_end(lock: usize, repaired: bool): void {
  recoverEnd(lock, Kind.Mcs, repaired);
}

export function mcs_rwlock_recover_begin(lock: usize): bool {
  return recoverBegin(lock, Kind.Write);
}

export function mcs_rwlock_recover_end(lock: usize, repaired: bool): void {
  recoverEnd(lock, Kind.Write, repaired);
}

export function mcs_set_name(lock: usize, text: usize, bytes: usize): void {
  setName(checkAddress(lock, Size.McsLock), text, bytes);
}

export function mcs_alloc(bytes: usize): usize {
  return alloc(bytes);
}

export function mcs_try_alloc(bytes: usize): usize {
  return tryAlloc(bytes);
}

export function mcs_free(address: usize): void {
  free(address);
}

export function mcs_worker_index(): i32 {
  return workerIndex();
}

export function mcs_pool_size(): i32 {
  return poolSize();
}

// The entry of core.wasm. The `mcs_` exports are the stable ABI of docs/abi.md and include/mcs.h.
// The rest are for this package's own host and checker, and may change with them.

import { checkAddress } from "./errors";
import { thread } from "./host";
import { Kind, Role, Size, Status } from "./layout";
import { setName } from "./memory/directory";
import { alloc, free } from "./memory/shared";
import { condvarWait } from "./primitives/condvar";
import { mcsLock, mcsUnlock } from "./primitives/mcs-lock";
import { mutexLock, mutexUnlock } from "./primitives/mutex";
import { onceBegin, onceEnd } from "./primitives/once";
import { mcsRun } from "./primitives/run";
import { readLock, readUnlock } from "./primitives/rwlock";
import { barrierInit } from "./protocols/barrier";
import { condvarNotify } from "./protocols/condvar";
import { mcsIsMarked, mcsSetMark } from "./protocols/mcs-lock";
import { semaphoreRelease } from "./protocols/semaphore";
import { wordIsMarked, wordSetMark } from "./protocols/word";
import { isHeld, lockOf, roleOf } from "./threads/claim";
import { poolSize, workerIndex } from "./threads/records";
import { acquire, attempt, FOREVER, release, requireHeld } from "./waiting/blocking";

export { allocateOwned } from "./memory/blocks";
export { entryOf, forgetLock } from "./memory/directory";
export { initRegion } from "./memory/heap";
export { paperAcquire, paperRelease } from "./paper";
export { condvarRequest, condvarWait } from "./primitives/condvar";
export { mcsLock } from "./primitives/mcs-lock";
export { mutexLock } from "./primitives/mutex";
export { onceBegin, onceEnd, onceIsDone } from "./primitives/once";
export { readLock } from "./primitives/rwlock";
export { leaveBarriers } from "./protocols/barrier";
export { condvarLeave } from "./protocols/condvar";
export { serve } from "./protocols/delegation";
export { wakeThread } from "./queue/park";
export { reap, settle, unwind } from "./recovery/reaper";
export { activeNodes } from "./threads/nodes";
export { countPark } from "./threads/profile";
export { declareDead, join } from "./threads/records";
export { acquire, attempt, release } from "./waiting/blocking";
export { poll, request } from "./waiting/requests";
export { cancelStep as cancel } from "./waiting/steps";

export function isMarked(lock: usize, kind: Kind): bool {
  return kind == Kind.Mcs ? mcsIsMarked(lock) : wordIsMarked(lock);
}

/** For the holder of a recovering request. */
export function unmark(lock: usize, kind: Kind): void {
  requireHeld(lock, kind, 0);
  if (kind == Kind.Mcs) mcsSetMark(lock, false);
  else wordSetMark(lock, false);
}

/** The guard number with which this thread holds the lock. */
export function turnOf(lock: usize, kind: Kind): u32 {
  return roleOf(requireHeld(lock, kind, 0)) & -Role.Turn;
}

/** A guard's number must match. A plain `unlock()` passes 0, and takes the fast path with any. */
function turnFor(lock: usize, turn: u32): u32 {
  return turn != 0 || lockOf(thread) != lock || !isHeld(thread) ? turn : roleOf(thread) & -Role.Turn;
}

export function mutexUnlockTurn(lock: usize, turn: u32): void {
  inline.always(mutexUnlock(lock, inline.always(turnFor(lock, turn))));
}

export function mcsUnlockTurn(lock: usize, turn: u32): void {
  inline.always(mcsUnlock(lock, inline.always(turnFor(lock, turn))));
}

export function readUnlockTurn(lock: usize, turn: u32): void {
  readUnlock(lock, turnFor(lock, turn));
}

function acquireFor(lock: usize, bytes: u32, kind: Kind, milliseconds: f64): bool {
  return acquire(checkAddress(lock, bytes), kind, milliseconds) == Status.Done;
}

export function mcs_mutex_lock(lock: usize): void {
  mutexLock(checkAddress(lock, Size.Mutex), 0);
}

export function mcs_mutex_try_lock(lock: usize): bool {
  return attempt(checkAddress(lock, Size.Mutex), Kind.Mutex);
}

export function mcs_mutex_try_lock_for(lock: usize, milliseconds: f64): bool {
  return acquireFor(lock, Size.Mutex, Kind.Mutex, milliseconds);
}

export function mcs_mutex_unlock(lock: usize): void {
  mutexUnlockTurn(checkAddress(lock, Size.Mutex), 0);
}

export function mcs_fifo_lock(lock: usize): void {
  mcsLock(checkAddress(lock, Size.McsLock), 0);
}

export function mcs_fifo_try_lock(lock: usize): bool {
  return attempt(checkAddress(lock, Size.McsLock), Kind.Mcs);
}

export function mcs_fifo_try_lock_for(lock: usize, milliseconds: f64): bool {
  return acquireFor(lock, Size.McsLock, Kind.Mcs, milliseconds);
}

export function mcs_fifo_unlock(lock: usize): void {
  mcsUnlockTurn(checkAddress(lock, Size.McsLock), 0);
}

export function mcs_fifo_run(lock: usize, section: u32, argument: usize): void {
  mcsRun(checkAddress(lock, Size.McsLock), section, argument);
}

export function mcs_rwlock_read_lock(lock: usize): void {
  readLock(checkAddress(lock, Size.RwLock), 0);
}

export function mcs_rwlock_read_try_lock(lock: usize): bool {
  return attempt(checkAddress(lock, Size.RwLock), Kind.Read);
}

export function mcs_rwlock_read_try_lock_for(lock: usize, milliseconds: f64): bool {
  return acquireFor(lock, Size.RwLock, Kind.Read, milliseconds);
}

export function mcs_rwlock_read_unlock(lock: usize): void {
  readUnlock(checkAddress(lock, Size.RwLock), 0);
}

export function mcs_rwlock_write_lock(lock: usize): void {
  acquire(checkAddress(lock, Size.RwLock), Kind.Write, FOREVER);
}

export function mcs_rwlock_write_try_lock(lock: usize): bool {
  return attempt(checkAddress(lock, Size.RwLock), Kind.Write);
}

export function mcs_rwlock_write_try_lock_for(lock: usize, milliseconds: f64): bool {
  return acquireFor(lock, Size.RwLock, Kind.Write, milliseconds);
}

export function mcs_rwlock_write_unlock(lock: usize): void {
  release(checkAddress(lock, Size.RwLock), Kind.Write, 0);
}

export function mcs_condvar_wait_for(condvar: usize, lock: usize, milliseconds: f64): bool {
  return condvarWait(
    checkAddress(condvar, Size.Condvar),
    checkAddress(lock, Size.Mutex),
    Kind.Mutex,
    milliseconds,
  );
}

export function mcs_condvar_wait_fifo_for(condvar: usize, lock: usize, milliseconds: f64): bool {
  return condvarWait(
    checkAddress(condvar, Size.Condvar),
    checkAddress(lock, Size.McsLock),
    Kind.Mcs,
    milliseconds,
  );
}

export function mcs_condvar_notify_one(condvar: usize): void {
  condvarNotify(checkAddress(condvar, Size.Condvar), 1);
}

export function mcs_condvar_notify_all(condvar: usize): void {
  condvarNotify(checkAddress(condvar, Size.Condvar), u32.MAX_VALUE);
}

export function mcs_semaphore_acquire(semaphore: usize): void {
  acquire(checkAddress(semaphore, Size.Semaphore), Kind.Semaphore, FOREVER);
}

export function mcs_semaphore_try_acquire(semaphore: usize): bool {
  return attempt(checkAddress(semaphore, Size.Semaphore), Kind.Semaphore);
}

export function mcs_semaphore_try_acquire_for(semaphore: usize, milliseconds: f64): bool {
  return acquireFor(semaphore, Size.Semaphore, Kind.Semaphore, milliseconds);
}

export function mcs_semaphore_release(semaphore: usize, permits: u32): void {
  semaphoreRelease(checkAddress(semaphore, Size.Semaphore), permits);
}

export function mcs_barrier_init(barrier: usize, parties: u32): void {
  barrierInit(checkAddress(barrier, Size.Barrier), parties);
}

export function mcs_barrier_wait(barrier: usize): bool {
  return acquire(checkAddress(barrier, Size.Barrier), Kind.Barrier, FOREVER) == Status.Leader;
}

export function mcs_once_begin(once: usize): bool {
  return onceBegin(checkAddress(once, Size.Once), true);
}

export function mcs_once_end(once: usize, succeeded: bool): void {
  onceEnd(checkAddress(once, Size.Once), true, succeeded);
}

export function mcs_set_name(lock: usize, text: usize, bytes: usize): void {
  setName(checkAddress(lock, Size.McsLock), text, bytes);
}

export function mcs_alloc(bytes: usize): usize {
  return alloc(bytes);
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

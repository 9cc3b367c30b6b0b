// The C calls that return an error instead of raising it. Each gives an `mcs_status_t` of include/mcs.h.

import { isAddress, sizeOf } from "../errors";
import { Kind, Role, Size, Status } from "../layout";
import { addPermits, takePermit } from "../protocols/semaphore";
import { isFast } from "../threads/fast-paths";
import { claimNode, makeRoom } from "../threads/nodes";
import { askForMutex, drive, FOREVER, vet } from "../waiting/blocking";
import { findRole, notHeld, release } from "../waiting/release";
import { waitAndRelock } from "./condvar";
import { mutexTake, Otherwise } from "./mutex";
import { onceIsDone, onceIsDue } from "./once";
import { readFast, writeFast } from "./rwlock";

/** C has 0 for success. */
function forC(status: Status): i32 {
  return status > 0 ? status - Status.Done : status;
}

/** With no time to wait it is a try, which any thread may make. */
function ask(lock: usize, role: u32, milliseconds: f64): Status {
  const kind = role & Kind.Mask;
  const status =
    milliseconds > 0 ? vet(lock, kind) : isAddress(lock, sizeOf(kind)) ? makeRoom() : Status.BadAddress;
  return status < 0 ? status : drive(claimNode(lock, role), milliseconds);
}

export function mcs_mutex_lock_checked(lock: usize, milliseconds: f64): i32 {
  if (inline.always(mutexTake(lock, 0, Otherwise.Return, 0))) return forC(Status.Done);
  return forC(milliseconds > 0 ? askForMutex(lock, Kind.Mutex, milliseconds) : ask(lock, Kind.Mutex, 0));
}

export function mcs_fifo_lock_checked(lock: usize, milliseconds: f64): i32 {
  return forC(ask(lock, Kind.Mcs, milliseconds));
}

export function mcs_rwlock_read_lock_checked(lock: usize, milliseconds: f64): i32 {
  return forC(readFast(lock, 0) ? Status.Done : ask(lock, Kind.Read, milliseconds));
}

export function mcs_rwlock_write_lock_checked(lock: usize, milliseconds: f64): i32 {
  return forC(writeFast(lock, 0) ? Status.Done : ask(lock, Kind.Write, milliseconds));
}

function letGo(lock: usize, kind: Kind): i32 {
  if (findRole(lock, kind) == 0) return notHeld(lock, kind);
  release(lock, kind);
  return forC(Status.Done);
}

export function mcs_mutex_unlock_checked(lock: usize): i32 {
  return letGo(lock, Kind.Mutex);
}

export function mcs_fifo_unlock_checked(lock: usize): i32 {
  return letGo(lock, Kind.Mcs);
}

export function mcs_rwlock_read_unlock_checked(lock: usize): i32 {
  return letGo(lock, Kind.Read);
}

export function mcs_rwlock_write_unlock_checked(lock: usize): i32 {
  return letGo(lock, Kind.Write);
}

function waitWith(condvar: usize, lock: usize, kind: Kind, milliseconds: f64): i32 {
  const status = vet(condvar, Kind.Condvar);
  return forC(status < 0 ? status : waitAndRelock(condvar, lock, kind, milliseconds));
}

export function mcs_condvar_wait_checked(condvar: usize, lock: usize, milliseconds: f64): i32 {
  return waitWith(condvar, lock, Kind.Mutex, milliseconds);
}

export function mcs_condvar_wait_fifo_checked(condvar: usize, lock: usize, milliseconds: f64): i32 {
  return waitWith(condvar, lock, Kind.Mcs, milliseconds);
}

export function mcs_semaphore_acquire_checked(semaphore: usize, milliseconds: f64): i32 {
  const isFree = isFast(semaphore) && takePermit(semaphore);
  return forC(isFree ? Status.Done : ask(semaphore, Kind.Semaphore, milliseconds));
}

export function mcs_semaphore_release_checked(semaphore: usize, permits: u32): i32 {
  if (!isAddress(semaphore, Size.Semaphore)) return Status.BadAddress;
  return forC(addPermits(semaphore, permits) ? Status.Done : Status.BadCount);
}

export function mcs_barrier_wait_checked(barrier: usize): i32 {
  return forC(ask(barrier, Kind.Barrier, FOREVER));
}

export function mcs_once_begin_checked(once: usize): i32 {
  if (isAddress(once, Size.Once) && onceIsDone(once)) return forC(Status.Served);
  const status = ask(once, Kind.Once | Role.Scoped, FOREVER);
  return forC(status < 0 || onceIsDue(once, true) ? status : Status.Served);
}

// The exports of core.wasm that the host calls. See assembly/core.ts. Booleans come back as 0 or 1.

import type { Kind, Status } from "../../assembly/layout.js";

export interface Core {
  initRegion(root: number, bytes: number): void;
  join(root: number, mayBlock: boolean, hostId: number): number;
  declareDead(record: number, life: number): void;
  settle(record: number, abrupt: boolean): number;
  leaveBarriers(record: number, broken: boolean): void;
  reap(): number;
  wakeThread(record: number): void;
  unwind(): void;
  lockCount(): number;
  serve(node: number): void;

  mcs_alloc(bytes: number): number;
  blockSize(root: number, address: number): number;
  mcs_free(address: number): void;
  allocateOwned(bytes: number): number;
  mcs_set_name(lock: number, text: number, bytes: number): void;
  holdCount(): number;
  entryOf(lock: number, create: boolean): number;

  mutexLock(lock: number, turn: number): void;
  mutexUnlock(lock: number, turn: number): void;
  mcsLock(lock: number, turn: number): void;
  mcsUnlock(lock: number, turn: number): void;
  readLock(lock: number, turn: number): void;
  readUnlock(lock: number, turn: number): void;
  writeLock(lock: number, turn: number): void;
  writeUnlock(lock: number, turn: number): void;

  acquire(lock: number, role: number, timeout: number): Status;
  attempt(lock: number, role: number): number;
  request(lock: number, role: number, behindOwn: boolean): number;
  poll(node: number): Status;
  cancel(node: number): Status;
  countPark(node: number): void;
  turnOf(lock: number, kind: Kind): number;
  isMarked(lock: number, kind: Kind): number;
  unmark(lock: number, kind: Kind): void;

  condvarWait(condvar: number, lock: number, kind: Kind, timeout: number): number;
  condvarRequest(condvar: number, lock: number, kind: Kind): number;
  condvarLeave(node: number, mutex: number): void;
  mcs_condvar_notify_one(condvar: number): void;
  mcs_condvar_notify_all(condvar: number): void;
  mcs_semaphore_release(semaphore: number, permits: number): void;
  mcs_barrier_init(barrier: number, parties: number): void;
  teamJoin(team: number): void;
  teamLeave(record: number): void;
  teamNext(count: number, grain: number): number;
  teamSync(): number;
  onceIsDone(once: number): number;
  onceBegin(once: number, scoped: boolean): number;
  onceEnd(once: number, scoped: boolean, succeeded: boolean): void;
}

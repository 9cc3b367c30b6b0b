// The opt-in profile. Turning it on turns the fast paths off, so they carry no code for it.

import { now, thread } from "../host";
import { Entry, Kind, ModeBit, Status, Thread } from "../layout";
import { entryOf } from "../memory/directory";
import { lockOf } from "./claim";

function isProfiling(): bool {
  return (load<u32>(thread, Thread.Mode) & ModeBit.Profiling) != 0;
}

/** The time at which a wait begins, or 0 if nobody will ask. */
export function startClock(): f64 {
  return isProfiling() ? now() : 0;
}

function countAcquisition(lock: usize, kind: Kind, since: f64): void {
  const entry = entryOf(lock, true);
  if (entry == 0) return;
  atomic.store<u32>(entry, kind, Entry.Kind);
  atomic.add<u64>(entry, u64(1), Entry.Acquisitions);
  if (since == 0) return;
  atomic.add<u64>(entry, u64(1), Entry.Contended);
  atomic.add<u64>(entry, u64(max(0, now() - since) * 1e6), Entry.WaitedNs);
}

export function countPark(node: usize): void {
  const entry = isProfiling() ? entryOf(lockOf(node), true) : 0;
  if (entry != 0) atomic.add<u64>(entry, u64(1), Entry.Parks);
}

/** Adds a request that succeeded to the profile. `since` is 0 if it did not wait. */
export function counted(status: Status, lock: usize, kind: Kind, since: f64): Status {
  if (isProfiling() && status > Status.Pending && status != Status.Refused)
    countAcquisition(lock, kind, since);
  return status;
}

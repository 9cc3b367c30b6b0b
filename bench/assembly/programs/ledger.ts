// The start of the shared state of a program with one lock. It counts its turns under that lock.
// The program's own fields begin at 32.

import { Arena } from "../layout";
import { Kit } from "./kit";

export enum Ledger {
  Lock = 0,
  Turns = 16,
  /** Wrong values that a thread has seen. */
  Faults = 20,
  Closed = 24,
}

/** Waits on a condvar with the lock held. Once the run is over it unlocks instead, and returns false. */
export function waitUnlessClosed<K>(ledger: usize, condvar: usize): bool {
  const isClosed = load<bool>(ledger, Ledger.Closed);
  if (isClosed) Kit.unlock<K>(ledger + Ledger.Lock);
  else Kit.wait<K>(condvar, ledger + Ledger.Lock);
  return !isClosed;
}

export function closeLedger<K>(ledger: usize): void {
  Kit.lock<K>(ledger + Ledger.Lock);
  store<bool>(ledger, true, Ledger.Closed);
  Kit.unlock<K>(ledger + Ledger.Lock);
}

export function auditLedger(arena: usize, turns: u32): u32 {
  return turns - load<u32>(arena + Arena.Data, Ledger.Turns) + load<u32>(arena + Arena.Data, Ledger.Faults);
}

// Once: a Mutex's word that a caller holds while its function runs, and a flag set if it returns.
// A holder that fails or dies leaves no mark, so the next caller simply tries.

import { checkAddress } from "../errors";
import { Kind, Lock, Role, Size } from "../layout";
import { acquire, FOREVER, requireBlocking } from "../waiting/blocking";
import { heldRole, release } from "../waiting/release";
import { Primitive } from "./primitive";

/** Runs one function to completion, once, however many threads ask. */
@unmanaged
export class Once extends Primitive {
  static readonly BYTES: i32 = Size.Once;
  private gate: u64;
  private finished: u64;

  @inline static at(address: usize): Once {
    return changetype<Once>(checkAddress(address, Size.Once));
  }

  /** Returns once some caller's function has returned. If one traps, the next caller runs its own. */
  call(fn: () => void): void {
    if (!onceBegin(this.address, true)) return;
    fn();
    onceEnd(this.address, true, true);
  }
}

export function onceIsDone(once: usize): bool {
  return atomic.load<u32>(once, Lock.Finished) != 0;
}

/** Returns true if the caller must run its function and then call `onceEnd`. */
export function onceBegin(once: usize, scoped: bool): bool {
  requireBlocking(once);
  if (onceIsDone(once)) return false;
  acquire(once, Kind.Once | (scoped ? Role.Scoped : 0), FOREVER);
  return onceIsDue(once, scoped);
}

/** For a caller that has just taken the word. If the function has returned meanwhile, it lets go again. */
export function onceIsDue(once: usize, scoped: bool): bool {
  // Only a holder writes the flag.
  if (load<u32>(once, Lock.Finished) == 0) return true;
  onceEnd(once, scoped, false);
  return false;
}

export function onceEnd(once: usize, scoped: bool, succeeded: bool): void {
  const role = Kind.Once | (scoped ? Role.Scoped : 0);
  heldRole(once, role);
  // Decisive instruction of call.
  if (succeeded) atomic.store<u32>(once, 1, Lock.Finished);
  release(once, role);
}

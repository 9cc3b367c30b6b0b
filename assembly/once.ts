// Once: a Mutex's word that a caller holds while its function runs, and a flag set if it returns.
// A holder that fails or dies leaves no mark, so the next caller simply tries.

import { Kind, Lock, Role } from "./layout";
import { mutexRelease } from "./mutex";
import { acquire, FOREVER, requireBlocking, requireHeld } from "./request";

export function onceIsDone(once: usize): bool {
  return atomic.load<u32>(once, Lock.Finished) != 0;
}

/** Returns true if the caller must run its function and then call `onceEnd`. */
export function onceBegin(once: usize, scoped: bool): bool {
  requireBlocking(once);
  if (onceIsDone(once)) return false;
  acquire(once, Kind.Once | (scoped ? Role.Scoped : 0), FOREVER);
  if (!onceIsDone(once)) return true;
  onceEnd(once, scoped, false);
  return false;
}

export function onceEnd(once: usize, scoped: bool, succeeded: bool): void {
  const node = requireHeld(once, Kind.Once | (scoped ? Role.Scoped : 0), 0);
  // Decisive instruction of call.
  if (succeeded) atomic.store<u32>(once, 1, Lock.Finished);
  mutexRelease(node);
}

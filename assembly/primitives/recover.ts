// A holder's dealings with the mark of a dead one.

import { Kind, Role } from "../layout";
import { mcsIsMarked, mcsSetMark } from "../protocols/mcs-lock";
import { wordIsMarked, wordSetMark } from "../protocols/word";
import { acquire, FOREVER } from "../waiting/blocking";
import { heldRole, release } from "../waiting/release";

export function isMarked(lock: usize, kind: Kind): bool {
  return kind == Kind.Mcs ? mcsIsMarked(lock) : wordIsMarked(lock);
}

/** For the holder of a recovering request. */
export function unmark(lock: usize, kind: Kind): void {
  heldRole(lock, kind);
  if (kind == Kind.Mcs) mcsSetMark(lock, false);
  else wordSetMark(lock, false);
}

/** Returns true, with the lock held, if it is marked. */
export function recoverBegin(lock: usize, kind: Kind): bool {
  acquire(lock, kind | Role.Recovering, FOREVER);
  if (isMarked(lock, kind)) return true;
  release(lock, kind);
  return false;
}

export function recoverEnd(lock: usize, kind: Kind, repaired: bool): void {
  if (repaired) unmark(lock, kind);
  release(lock, kind);
}

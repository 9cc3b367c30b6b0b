// Ending a hold of any kind, and refusing to end one that the thread does not have.
// Each `role` here is as for `fitsRole`.

import { isAddress, raise, sizeOf } from "../errors";
import { Held, Kind, Status } from "../layout";
import { mcsRelease } from "../protocols/mcs-lock";
import { readRelease } from "../protocols/rwlock";
import { endWordHold } from "../protocols/word";
import { fitsRole, roleOf } from "../threads/claim";
import { heldEntry } from "../threads/held";
import { heldNode } from "../threads/nodes";

/** The role in which this thread holds `lock`, or 0. */
export function findRole(lock: usize, role: u32): u32 {
  const kind = role & Kind.Mask;
  if (kind == Kind.Mcs || kind == Kind.Read) {
    const node = heldNode(lock, role);
    return node != 0 ? roleOf(node) : 0;
  }
  const entry = findEntry(lock, role);
  return entry != 0 ? load<u32>(entry, Held.Role) : 0;
}

/** The same, for a lock that it must hold. */
export function heldRole(lock: usize, role: u32): u32 {
  const found = findRole(lock, role);
  if (found == 0) raise(notHeld(lock, role), lock);
  return found;
}

/** The error for a lock that this thread does not hold. */
export function notHeld(lock: usize, role: u32): Status {
  return isAddress(lock, sizeOf(role & Kind.Mask)) ? Status.NotOwner : Status.BadAddress;
}

export function release(lock: usize, role: u32): void {
  const kind = role & Kind.Mask;
  if (kind == Kind.Mcs) mcsRelease(requireNode(lock, role));
  else if (kind == Kind.Read) readRelease(requireNode(lock, role));
  else releaseListed(lock, role);
}

/** For a hold in the held list. */
export function releaseListed(lock: usize, role: u32): void {
  const entry = findEntry(lock, role);
  if (entry == 0) raise(notHeld(lock, role), lock);
  endWordHold(entry);
}

function findEntry(lock: usize, role: u32): usize {
  const entry = heldEntry(lock);
  return entry != 0 && fitsRole(load<u32>(entry, Held.Role), role) ? entry : 0;
}

function requireNode(lock: usize, role: u32): usize {
  const node = heldNode(lock, role);
  if (node == 0) raise(notHeld(lock, role), lock);
  return node;
}

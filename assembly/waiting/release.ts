// Ending a hold of any kind, and refusing to end one that the thread does not have.
// Each `role` here is as for `fitsRole`.

import { checkAddress, raise, sizeOf } from "../errors";
import { Held, Kind, Status } from "../layout";
import { mcsRelease } from "../protocols/mcs-lock";
import { readRelease } from "../protocols/rwlock";
import { endWordHold } from "../protocols/word";
import { fitsRole, roleOf } from "../threads/claim";
import { heldEntry } from "../threads/held";
import { heldNode } from "../threads/nodes";

/** The role in which this thread holds `lock`. */
export function heldRole(lock: usize, role: u32): u32 {
  if ((role & Kind.Mask) == Kind.Mcs) return roleOf(requireNode(lock, role));
  return load<u32>(requireEntry(lock, role), Held.Role);
}

export function release(lock: usize, role: u32): void {
  const kind = role & Kind.Mask;
  if (kind == Kind.Mcs) mcsRelease(requireNode(lock, role));
  else if (kind == Kind.Read) readRelease(requireNode(lock, role));
  else releaseListed(lock, role);
}

/** For a hold in the held list. */
export function releaseListed(lock: usize, role: u32): void {
  endWordHold(requireEntry(lock, role));
}

function requireEntry(lock: usize, role: u32): usize {
  const entry = heldEntry(lock);
  if (entry == 0 || !fitsRole(load<u32>(entry, Held.Role), role)) refuse(lock, role);
  return entry;
}

function requireNode(lock: usize, role: u32): usize {
  const node = heldNode(lock, role);
  if (node == 0) refuse(lock, role);
  return node;
}

function refuse(lock: usize, role: u32): void {
  raise(Status.NotOwner, checkAddress(lock, sizeOf(role & Kind.Mask)));
}

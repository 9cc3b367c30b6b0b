// What the system's libraries order for the program. A stay lasts from a call into them until it returns.
//
// A release always counts. An acquire within a stay is put off, and when the stay ends these are made:
//   - those of the locks that it still holds, which it took for the program;
//   - those since it last took or released a lock, such as a semaphore's or a join's.
// So a lock that is taken and released within one stay orders nothing, and nor does what was done under it.
// If the system calls the program back, all are made, since that may be how the call was handed over.
//
// Its own data is guarded by what was left out, so a stay's accesses are checked only until it first synchronises.

import { Kind } from "../../../../assembly/layout";
import { acquire, release } from "./clocks";
import { isStatic } from "./heaps";
import { beginHold, endHold, setInsisting } from "./holds";
import { allocate, doubt } from "./host";
import { Call, Cell, Role, Trait, Variable } from "./layout";

/** Of the function that this thread is in, with what it has inherited from its callers. */
export let role: Role = Role.Program;

export enum Checked {
  All = 0,
  /** Under a lock of the system's, as in stdio: the accesses to single bytes and to ranges, which are the program's text. */
  Text = 1,
  None = 2,
}

export let checked = Checked.All;
/** What this thread's accesses now add to their cells. */
export let origin: u32 = 0;

enum Taken {
  Lock = 0,
  Address = 4,
  Kind = 8,
  Asking = 12,
  Bytes = 16,
}

const MOST: u32 = 32;
const putOff = allocate(MOST * 4);
const taken = allocate(MOST * Taken.Bytes);
/** Masks of the places in `putOff`: those in use, and those that the stay's end will acquire. */
let used: u32 = 0;
let kept: u32 = 0;
let takenCount: u32 = 0;

let hasSynchronised = false;
let hasCalledBack = false;
/** A lock of the system's that is held by code which an optimiser has moved into the program's, or 0. */
let borrowed: usize = 0;

function has(bits: Role): bool {
  return (role & bits) != 0;
}

function refresh(): void {
  if (borrowed != 0 || has(Role.Allocator | Role.Aside | Role.Dispatched)) checked = Checked.None;
  else if (!has(Role.System) || !hasSynchronised) checked = Checked.All;
  else checked = takenCount != 0 ? Checked.Text : Checked.None;
  origin = !has(Role.System) ? 0 : checked == Checked.All ? Cell.System : Cell.System | Cell.Guarded;
}

/** The role that a function has when it is called in this way from one with the role `outer`. */
export function roleWithin(own: Role, outer: Role, call: Call): Role {
  if ((outer & Role.System) == 0) {
    if (has(Role.System)) changeRole(outer);
    return own;
  }
  // The program's copy of a template, or its replacement for a function of the system's, works for its caller.
  if ((own & Role.System) == 0 && call == Call.Direct) return outer;
  if ((own & Role.System) == 0) {
    kept = used;
    return own;
  }
  const added = own & (Role.Aside | Role.Shares | ((outer & Role.Asks) != 0 ? 0 : Role.Asks));
  if (call != Call.Indirect || !hasSynchronised || takenCount != 0) return outer | added;
  return (outer & ~(Role.Shares | Role.Asks)) | Role.Dispatched | added;
}

/** For a function that begins. */
export function changeRole(next: Role): void {
  if (!has(Role.System)) hasSynchronised = hasCalledBack = false;
  else if ((next & Role.System) == 0) settle();
  role = next;
  refresh();
}

/** For a function that goes on after a call. */
export function resumeRole(next: Role): void {
  const wasCalledBack = !has(Role.System) && (next & Role.System) != 0;
  changeRole(next);
  if (!wasCalledBack) return;
  hasCalledBack = true;
  synchronise();
}

function settle(): void {
  for (; kept != 0; kept &= kept - 1) acquire(load<usize>(putOff + ctz(kept) * 4));
  for (let at = taken; at < taken + takenCount * Taken.Bytes; at += Taken.Bytes) {
    hold(
      load<usize>(at, Taken.Lock),
      load<u32>(at, Taken.Address),
      load<Kind>(at, Taken.Kind),
      load<Role>(at, Taken.Asking),
    );
  }
  used = takenCount = 0;
}

/** For a lock that one of the program's functions now holds. */
function hold(lock: usize, address: u32, kind: Kind, asking: Role): void {
  const isSystems = hasTrait(lock, asking != 0 ? Trait.Systems : Trait.Released);
  if (isSystems && !has(Role.Exact)) {
    borrowed = lock;
    if (hasTrait(lock, Trait.Allocators)) doubt();
    refresh();
    return;
  }
  acquire(lock + Variable.Clock);
  if (kind == Kind.Write) acquire(lock + Variable.ReadersClock);
  // A word that is set once looks like a lock that is never released.
  if (asking == 0) return;
  setInsisting(asking == Role.Insists);
  beginHold(lock, address, kind);
}

export function hasTrait(variable: usize, trait: Trait): bool {
  return (load<u16>(variable, Variable.Traits) & trait) != 0;
}

export function setTrait(variable: usize, trait: Trait, isSet: bool): void {
  if (hasTrait(variable, trait) == isSet) return;
  if (isSet) atomic.or<u16>(variable, u16(trait), Variable.Traits);
  else atomic.and<u16>(variable, ~u16(trait), Variable.Traits);
}

function synchronise(): void {
  if (hasSynchronised || has(Role.Allocator)) return;
  hasSynchronised = true;
  refresh();
}

/** Acquires one of a variable's clocks now, later or never. */
export function acquireFrom(variable: usize, field: Variable): void {
  const clock = variable + field;
  synchronise();
  if (has(Role.Allocator) || load<usize>(clock) == 0) return;
  const isMonitor = has(Role.Monitor) && !has(Role.Aside);
  if (!has(Role.System) || isMonitor || hasTrait(variable, Trait.Answer)) {
    acquire(clock);
    return;
  }
  let place: u32 = 0;
  while (place < MOST && (used >> place) & 1 && load<usize>(putOff + place * 4) != clock) place++;
  if (place == MOST) place = ctz(~kept) % MOST;
  store<usize>(putOff + place * 4, clock);
  used |= 1 << place;
  if (!has(Role.Aside)) kept |= 1 << place;
}

/** What follows a call back into the program tells whoever asked for that call, even from within a stay. */
export function releaseTo(variable: usize, field: Variable, address: u32): void {
  synchronise();
  const isAnswer = has(Role.System) && !has(Role.Allocator) && (hasCalledBack || has(Role.Answers));
  setTrait(variable, Trait.Answer, isAnswer && !isStatic(address));
  release(variable + field);
}

function dropKept(): void {
  if (!has(Role.Aside)) kept = 0;
}

/** After a lock has been taken. `asking` is `Insists`, `Tries`, or 0 if no function for locks has asked for it. */
export function take(lock: usize, address: u32, kind: Kind, asking: Role): void {
  if (has(Role.Allocator)) {
    if (isStatic(address)) setTrait(lock, Trait.Allocators, true);
  } else if (!has(Role.System)) {
    hold(lock, address, kind, asking);
  } else {
    acquireFrom(lock, Variable.Clock);
    dropKept();
    const entry = taken + min(takenCount, MOST - 1) * Taken.Bytes;
    takenCount = min(takenCount + 1, MOST);
    store<usize>(entry, lock, Taken.Lock);
    store<u32>(entry, address, Taken.Address);
    store<Kind>(entry, kind, Taken.Kind);
    store<Role>(entry, asking, Taken.Asking);
    refresh();
  }
}

/** Before a lock is released, to the clock `field`. */
export function giveUp(lock: usize, field: Variable, address: u32): void {
  let isInner = has(Role.Allocator);
  for (let at = taken; at < taken + takenCount * Taken.Bytes && !isInner; at += Taken.Bytes) {
    isInner = load<usize>(at, Taken.Lock) == lock;
    if (isInner) memory.copy(at, taken + --takenCount * Taken.Bytes, Taken.Bytes);
  }
  if (isInner && isStatic(address) && !has(Role.Monitor)) setTrait(lock, Trait.Systems, true);
  setTrait(lock, Trait.Released, true);
  if (!isInner) endHold(lock);
  if (lock == borrowed) borrowed = 0;
  if (!has(Role.Allocator)) dropKept();
  releaseTo(lock, field, address);
  refresh();
}

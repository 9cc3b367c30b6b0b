// The locks of ours that a thread holds, and the orders in which it takes them.

import { Kind, Thread } from "../../../../assembly/layout";
import { exhausted, ordered, own, peek, poke, self, space } from "./host";
import { Exhausted, HoldSet, Most, Shared, Variable, Watched } from "./layout";

export function entryOf(holdSet: u32): usize {
  return Shared.HoldSetTable + holdSet * HoldSet.Bytes;
}

export function heldSet(): u32 {
  return load<u32>(own, Watched.HoldSet);
}

export function earlierThan(holdSet: u32): u32 {
  return load<u32>(entryOf(holdSet), HoldSet.Earlier);
}

export function giveSerial(primitive: usize): void {
  if (atomic.load<u32>(primitive, Variable.Serial) == 0)
    atomic.cmpxchg<u32>(primitive, 0, atomic.add<u32>(Shared.LockSerials, 1) + 1, Variable.Serial);
}

/** The set of `earlier` and one lock more. */
function extend(earlier: u32, primitive: usize, address: u32, kind: Kind): u32 {
  const serial = load<u32>(primitive, Variable.Serial);
  const bucket = Shared.HoldSetBuckets + (((earlier * 0x9e3779b1) ^ serial) % u32(Most.HoldSetBuckets)) * 4;
  while (true) {
    const first = atomic.load<u32>(bucket);
    for (let set = first; set != 0; set = load<u32>(entryOf(set), HoldSet.NextInBucket)) {
      const at = entryOf(set);
      const isSame = load<u32>(at, HoldSet.Serial) == serial && load<Kind>(at, HoldSet.Kind) == kind;
      if (isSame && earlierThan(set) == earlier) return set;
    }
    const fresh = atomic.add<u32>(Shared.HoldSets, 1) + 1;
    if (fresh >= u32(Most.HoldSets)) exhausted(Exhausted.HoldSets);
    const entry = entryOf(fresh);
    store<u32>(entry, earlier, HoldSet.Earlier);
    store<usize>(entry, primitive, HoldSet.Primitive);
    store<u32>(entry, serial, HoldSet.Serial);
    store<u32>(entry, address, HoldSet.Address);
    store<Kind>(entry, kind, HoldSet.Kind);
    store<u32>(entry, load<u32>(entryOf(earlier), HoldSet.Count) + 1, HoldSet.Count);
    store<u32>(entry, first, HoldSet.NextInBucket);
    if (atomic.cmpxchg<u32>(bucket, first, fresh) == first) return fresh;
  }
}

/** The set without its latest hold of `ended`, and without those that another thread has ended for this one. */
function without(holdSet: u32, ended: usize): u32 {
  if (holdSet == 0) return 0;
  const entry = entryOf(holdSet);
  const primitive = load<usize>(entry, HoldSet.Primitive);
  const kind = load<Kind>(entry, HoldSet.Kind);
  const earlier = without(earlierThan(holdSet), primitive == ended ? 0 : ended);
  const isKept =
    primitive != ended &&
    load<u32>(primitive, Variable.Serial) == load<u32>(entry, HoldSet.Serial) &&
    (kind == Kind.Read || load<u32>(primitive, Variable.Holder) == self + 1);
  if (!isKept) return earlier;
  return earlier == earlierThan(holdSet)
    ? holdSet
    : extend(earlier, primitive, load<u32>(entry, HoldSet.Address), kind);
}

export function setInsisting(isInsisting: bool): void {
  store<u32>(own, u32(isInsisting), Watched.IsInsisting);
}

/** Notes the order of a lock after those held, unless this is a try. Returns the set with it. */
export function noteOrder(primitive: usize, address: u32, kind: Kind): u32 {
  const earlier = without(heldSet(), 0);
  const isInsisting = load<u32>(own, Watched.IsInsisting) != 0;
  if (load<u32>(entryOf(earlier), HoldSet.Count) == u32(Most.Holds)) return earlier;
  const set = extend(earlier, primitive, address, kind);
  const flag = entryOf(set) + HoldSet.IsOrdered;
  if (isInsisting && earlier != 0 && atomic.load<u32>(flag) == 0 && atomic.xchg<u32>(flag, 1) == 0)
    ordered(set);
  return set;
}

export function beginHold(primitive: usize, address: u32, kind: Kind): void {
  setHeld(noteOrder(primitive, address, kind));
  if (kind != Kind.Read) store<u32>(primitive, self + 1, Variable.Holder);
  setInsisting(false);
}

export function endHold(primitive: usize): void {
  setHeld(without(heldSet(), primitive));
}

// A lock and a try have the same fast path, and only the slow one shows which it was. That matters
// while the thread holds a lock, so for that time its fast paths are closed, as the profile closes them.

/** Any bit of `Thread.Mode` closes them. */
const CLOSED: u32 = 0x100;

/** The record whose fast paths are closed, or 0, and their bounds before that. */
let closed: u32 = 0;
let fastBound: u32 = 0;
let nodeBound: u32 = 0;
let readBound: u32 = 0;

/** The core has worked the bounds out again, so the earlier ones may no longer be right. */
export function forgetBounds(): void {
  fastBound = nodeBound = readBound = 0;
}

function swap(address: u32, value: u32): u32 {
  const earlier = peek(address);
  poke(address, value);
  return earlier;
}

let record: u32 = 0;

export function setRecord(address: u32): void {
  record = address;
  store<u32>(own, address, Watched.Record);
  store<u32>(own, space, Watched.Memory);
}

export function ownRecord(): u32 {
  return record;
}

function setHeld(holdSet: u32): void {
  store<u32>(own, holdSet, Watched.HoldSet);
  if (holdSet != 0 && closed == 0 && record != 0) {
    closed = record;
    poke(closed + Thread.Mode, peek(closed + Thread.Mode) | CLOSED);
    fastBound = swap(closed + Thread.FastBound, 0);
    nodeBound = swap(closed + Thread.NodeBound, 0);
    readBound = swap(closed + Thread.ReadBound, 0);
  } else if (holdSet == 0 && closed != 0) {
    if (closed == record) {
      poke(closed + Thread.Mode, peek(closed + Thread.Mode) & ~CLOSED);
      poke(closed + Thread.FastBound, fastBound);
      poke(closed + Thread.NodeBound, nodeBound);
      poke(closed + Thread.ReadBound, readBound);
    }
    closed = 0;
  }
}

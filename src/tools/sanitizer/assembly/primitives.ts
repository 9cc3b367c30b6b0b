// What our own primitives order. Their code may be inlined anywhere and have no names, so it is known by
// what it does to memory: a lock word comes to name a thread record, and a node's claim names its lock.
// Their instructions then order nothing by themselves, and only what each primitive promises counts.

import {
  BarrierBit,
  Held,
  Kind,
  Lock,
  Node,
  Pointer,
  Progress,
  Role,
  Stage,
  Thread,
} from "../../../../assembly/layout";
import { acquire, release } from "./clocks";
import { delay } from "./delays";
import {
  beginHold,
  earlierThan,
  endHold,
  entryOf,
  giveSerial,
  heldSet,
  noteOrder,
  ownRecord,
  setInsisting,
  setRecord,
} from "./holds";
import { own, peek } from "./host";
import { Role as Code, Granule, HoldSet, Key, Use, Variable, Watched } from "./layout";
import { clearVariable, findVariable, granuleOf, useOf, variableOf } from "./shadow";
import { acquireFrom, giveUp, role as present, releaseTo, take } from "./stays";

/** The most extra nodes to look through for a claim. Past that a reader counts as a writer, which only orders more. */
const MOST_NODES = 64;

/** Marks the bytes as a primitive's, and returns its variable. `kind` is `None` if it has a gate and no more is known. */
export function primitiveAt(address: u32, kind: Kind): usize {
  const head = granuleOf(address);
  const primitive = variableOf(head, Key.Primitive);
  giveSerial(primitive);
  if (kind != Kind.None && load<Kind>(primitive, Variable.Kind) != kind)
    store<Kind>(primitive, kind, Variable.Kind);
  mark(head, Use.Head);
  if (kind != Kind.Mcs) mark(granuleOf(address + Lock.Gate), Use.Gate);
  if (kind == Kind.Condvar) mark(granuleOf(address + Lock.Served), Use.Rest);
  return primitive;
}

function mark(granule: usize, use: Use): void {
  if (load<u8>(granule, Granule.Use) != use) store<u8>(granule, use, Granule.Use);
}

/** For a write that the core never makes to a primitive: its bytes are being used for something else. */
export function unmark(address: u32): void {
  const use = useOf(address);
  store<u8>(granuleOf(address), Use.Data, Granule.Use);
  const head = (address & -8) - (use - Use.Head) * 8;
  if (use != Use.Head && useOf(head) != Use.Head) return;
  const primitive = findVariable(granuleOf(head), Key.Primitive);
  if (primitive != 0) clearVariable(primitive);
  for (let part: u32 = 0; part < 3; part++) {
    if (useOf(head + part * 8) == Use.Head + part)
      store<u8>(granuleOf(head + part * 8), Use.Data, Granule.Use);
  }
}

/** Whether the core has just compared an address with its bound, and then the address of the tail that it has read. */
let isGateNext = false;
let tailRead: u32 = 0;

/** A semaphore's fast paths leave no claim, and its gate holds a plain number. They begin with that comparison. */
export function expectGate(isNext: bool): void {
  isGateNext = isNext;
  tailRead = 0;
}

/** Call it for each atomic instruction outside the runtime's own memory. */
export function noticeGate(address: u32, bytes: u32): void {
  if (bytes == 8 && (isGateNext || address == tailRead + Lock.Gate) && address > u32(Lock.Gate))
    primitiveAt(address - Lock.Gate, Kind.None);
  tailRead = isGateNext && bytes == 4 ? address : 0;
  isGateNext = false;
}

function isRecord(word: u32): bool {
  return useOf(word & Pointer.Mask) == Use.RecordStart;
}

function isFree(word: u32): bool {
  return (word & Pointer.Mask) == 0;
}

export function isTaking(word: u32, next: u32): bool {
  return isFree(word) && !isFree(next) && isRecord(next);
}

function isFreeing(word: u32, next: u32): bool {
  return !isFree(word) && isFree(next) && isRecord(word);
}

/** As what a thread is taking a lock word. A pthread mutex has no note of it anywhere. */
function kindTaken(lock: u32, record: u32): Kind {
  const top = peek(record + Thread.HeldTop);
  if (peek(top + Held.Lock) == lock) return peek(top + Held.Role) & Kind.Mask;
  let kind = Kind.None;
  for (let node = record, left = MOST_NODES; node != 0; node = peek(node + Node.Sibling)) {
    if (left-- == 0) return Kind.Write;
    const claimed = peek(node + Node.Lock) == lock ? peek(node + Node.Role) & Kind.Mask : Kind.None;
    if (kind == Kind.None || (kind == Kind.Read && claimed != Kind.None)) kind = claimed;
  }
  return kind != Kind.None ? kind : Kind.Mutex;
}

/** Before a compare-and-swap of a gate's value from `word` to `next`. */
export function beforeGate(lock: u32, word: u32, next: u32, site: u32): void {
  const primitive = primitiveAt(lock, Kind.None);
  const kind = load<Kind>(primitive, Variable.Kind);
  const counts = kind == Kind.None || kind == Kind.Semaphore || kind == Kind.Condvar;
  if (isTaking(word, next)) {
    if ((present & Code.Allocator) == 0) delay(site);
  } else if (isFreeing(word, next)) {
    if (load<u16>(primitive, Variable.TakenAs) == Kind.Read) return;
    store<u32>(primitive, 0, Variable.Holder);
    giveUp(primitive, Variable.Clock, lock);
  } else if (counts && i32(next - word) > 0) {
    delay(site);
    releaseTo(primitive, Variable.Clock, lock);
  }
}

/** After one that succeeded. */
export function afterGate(lock: u32, word: u32, next: u32): void {
  const primitive = primitiveAt(lock, Kind.None);
  if (!isTaking(word, next)) {
    if (next == word - 1) acquireFrom(primitive, Variable.Clock);
    return;
  }
  const kind = kindTaken(lock, next & Pointer.Mask);
  setRecord(next & Pointer.Mask);
  store<u16>(primitive, kind, Variable.TakenAs);
  store<Kind>(primitive, kind, Variable.Kind);
  if (kind == Kind.Read) acquireFrom(primitive, Variable.Clock);
  else take(primitive, lock, kind, load<bool>(own, Watched.IsInsisting) ? Code.Insists : Code.Tries);
  if (kind != Kind.Read && (present & Code.Allocator) == 0) setInsisting(false);
}

/** A reader is in once it has found the word free, and a writer once it has seen every flag down. Both are loads. */
export function afterLibraryLoad(address: u32): void {
  for (let set = heldSet(); set != 0; set = earlierThan(set)) {
    const entry = entryOf(set);
    const kind = load<Kind>(entry, HoldSet.Kind);
    const primitive = load<usize>(entry, HoldSet.Primitive);
    if (kind == Kind.Write) acquire(primitive + Variable.ReadersClock);
    else if (kind == Kind.Read && address == load<u32>(entry, HoldSet.Address) + Lock.Gate)
      acquire(primitive + Variable.Clock);
  }
}

/** Before a node's flag is set to `lock`, or cleared. */
export function beforeFlag(node: u32, lock: u32, site: u32): void {
  const read = peek(node + Node.Reading);
  if (lock != 0) {
    delay(site);
    beginHold(primitiveAt(lock, Kind.Read), lock, Kind.Read);
  } else if (read != 0) {
    const primitive = primitiveAt(read, Kind.Read);
    endHold(primitive);
    release(primitive + Variable.ReadersClock);
  }
}

/** Odd and even rounds have a clock each, so that a thread that wakes late takes nothing from the next round. */
export function beforeBarrier(barrier: u32, state: u32, site: u32): void {
  const primitive = primitiveAt(barrier, Kind.None);
  if (load<Kind>(primitive, Variable.Kind) != Kind.Barrier || arriving == 0) return;
  const clock = (state & BarrierBit.Round) != 0 ? Variable.ReadersClock : Variable.Clock;
  store<u32>(variableOf(granuleOf(arriving), Key.Primitive), clock, Variable.Round);
  delay(site);
  release(primitive + clock);
}

/** The node whose arrival at a barrier has yet to succeed, or 0. */
let arriving: u32 = 0;

export function afterBarrier(): void {
  arriving = 0;
}

/** Before a node's claim becomes this. */
export function beforeClaim(node: u32, lock: u32, role: u32, site: u32): void {
  const earlier = peek(node + Node.Role);
  const kind = role & Kind.Mask;
  const isNew = (earlier & Kind.Mask) == Kind.None && kind != Kind.None;
  if (isNew) begin(node, lock, role, site);
  if (kind == Kind.Mcs && (role & ~earlier & Role.Held) != 0) enter(lock);
  if ((earlier & Kind.Mask) == Kind.Mcs && (earlier & ~role & Role.Held) != 0) leave(peek(node + Node.Lock));
  if (kind == Kind.None && (earlier & Kind.Mask) != Kind.None) end(node, earlier);
}

function begin(node: u32, lock: u32, role: u32, site: u32): void {
  const kind = role & Kind.Mask;
  const primitive = primitiveAt(lock, kind);
  setRecord(peek(node + Node.Owner));
  if (kind == Kind.Barrier) arriving = node;
  if (kind != Kind.Mcs) return;
  delay(site);
  // Only a fast path that is willing to wait begins at the swap.
  if ((role & Stage.Mask) == Stage.Arriving) setInsisting(true);
  if ((role & Role.Scoped) == 0) return;
  // The holder may run this thread's section.
  noteOrder(primitive, lock, kind);
  release(primitive + Variable.ReadersClock);
}

function enter(lock: u32): void {
  const primitive = primitiveAt(lock, Kind.Mcs);
  acquire(primitive + Variable.Clock);
  beginHold(primitive, lock, Kind.Mcs);
}

function leave(lock: u32): void {
  const primitive = primitiveAt(lock, Kind.Mcs);
  endHold(primitive);
  release(primitive + Variable.Clock);
}

function end(node: u32, role: u32): void {
  const kind = role & Kind.Mask;
  const lock = peek(node + Node.Lock);
  if (peek(node + Node.Owner) != ownRecord()) return;
  if ((present & Code.Allocator) == 0) setInsisting(false);
  // The bytes of a primitive that has been released may be something else already, so nothing is marked here.
  const primitive = findVariable(granuleOf(lock), Key.Primitive);
  if (kind == Kind.Barrier) {
    const round = load<u32>(variableOf(granuleOf(node), Key.Primitive), Variable.Round);
    if (round != 0) acquire(primitive + round);
    arriving = 0;
  } else if (
    kind == Kind.Condvar ||
    (kind == Kind.Mcs && (role & Stage.Mask) != Stage.Closing && (role & Role.Scoped) != 0)
  ) {
    acquireFrom(primitive, Variable.Clock);
  }
}

/** Before the holder notes how far it has got with another thread's section. */
export function beforeServing(node: u32, serving: u32): void {
  const lock = peek(node + Node.Lock);
  if ((serving & Progress.Running) != 0) {
    acquire(primitiveAt(lock, Kind.Mcs) + Variable.ReadersClock);
    enter(lock);
  } else if ((serving & Progress.Ran) != 0) {
    leave(lock);
  }
}

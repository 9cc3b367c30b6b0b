// Atomic instructions. `before` comes before any that writes, and `after` after any that reads. `op` is
// an `Op` with its size. A compare-and-swap that is seen to fail beforehand has only an `after`.

import { Life, Lock, Node, Root, Team, Thread } from "../../../../assembly/layout";
import { acquireThread } from "./clocks";
import { delay } from "./delays";
import { adoptBlock, coveredBy, GRANULE, isInRoot, rootOf } from "./heaps";
import { ownRecord } from "./holds";
import { own, peek, self } from "./host";
import { Cell, Granule, Op, Role, Use, Watched } from "./layout";
import { afterLockWord, beforeLockWord } from "./musl";
import { checkData, range } from "./plain";
import {
  afterBarrier,
  afterGate,
  afterLibraryLoad,
  beforeBarrier,
  beforeFlag,
  beforeGate,
  isTaking,
  noticeGate,
  unmark,
} from "./primitives";
import { forget, granuleOf, maskOf, setUse, useOf } from "./shadow";
import { Checked, checked, role } from "./stays";
import { acquireBytes, markAtomic, mayMix, releaseBytes } from "./variables";

function useFor(address: u32, bytes: u32): Use {
  const use = isInRoot(address) ? Use.Directory : useOf(address);
  if (use >= Use.Directory) return isLife(address, use) ? Use.Data : use;
  // A team's barrier orders as any does. Drawing an index, and leaving, order nothing.
  if (use == Use.Data && isInOwnTeam(address)) return Use.Rest;
  noticeGate(address, bytes);
  const marked = useOf(address);
  // A condvar's count of arrivals, and a Once's flag, order just what ordinary atomics would. The rest of a condvar
  // is written by notifiers and waiters alike, and would order each after all that came before.
  return marked == Use.Data || (marked == Use.Head && (address & 7) != Lock.Tail) ? Use.Data : marked;
}

function isInOwnTeam(address: u32): bool {
  const team = ownRecord() != 0 ? peek(ownRecord() + Thread.Team) : 0;
  return team != 0 && address - team < u32(Team.Bytes);
}

/** That word orders a record's threads, and each before whoever clears up after it. */
function isLife(address: u32, use: Use): bool {
  return use == Use.Record && useOf(address - Thread.Life) == Use.RecordStart;
}

export function before(address: u32, site: u32, op: u32, expected: u64, operand: u64): void {
  const bytes = op / Op.Size;
  const kind = op & Op.Mask;
  const swapsGate = kind == Op.CompareAndSwap && bytes == 8;
  let use = useFor(address, bytes);
  if (use == Use.Data && swapsGate && isTaking(u32(expected), u32(operand))) use = Use.Gate;
  if (kind == Op.Store && (use == Use.Head || use == Use.Gate)) {
    unmark(address);
    use = Use.Data;
  }
  if (use == Use.Data) beforeOrdinary(address, site, op, u32(expected), u32(operand));
  else if (use == Use.Gate && swapsGate) beforeGate(address - Lock.Gate, u32(expected), u32(operand), site);
  else if (use == Use.Head && swapsGate) beforeBarrier(address, u32(expected), site);
  else if (use == Use.Directory && kind != Op.Notify) beforeRuntime(address, site, op, operand);
  else if (use == Use.Node || use == Use.RecordStart) beforeNode(address, site, kind, u32(operand));
}

function beforeOrdinary(address: u32, site: u32, op: u32, expected: u32, operand: u32): void {
  const bytes = op / Op.Size;
  const kind = op & Op.Mask;
  // The system wakes a thread at whatever word it sleeps on, to have it run a proxied call.
  if (kind == Op.Notify && (role & Role.System) != 0) return;
  const granule = granuleOf(address);
  if (load<u8>(granule, Granule.Use) == Use.Managed) range(address, site, bytes, Cell.Write);
  else if (kind != Op.Notify) checkAtomic(granule, address, maskOf(address, bytes) | Cell.Write, site);
  if (isLife(address, useOf(address))) {
    // Whoever declares a thread dead knows that it has stopped.
    const user = load<u16>(granuleOf(address - Thread.Life), Granule.Owner);
    if ((operand & Life.Mask) == Life.Dead && user != 0) acquireThread(user - 1, u32.MAX_VALUE);
  } else if ((role & (Role.Allocator | Role.Aside)) == 0) {
    delay(site);
  }
  if (bytes == 4 && site != 0 && beforeLockWord(address, kind, expected, operand))
    markAtomic(granule, maskOf(address, 4));
  else releaseBytes(granule, address, maskOf(address, bytes));
}

/** An atomic access races with a plain one, where that is sure to be the program's, and it may be to a freed block. */
function checkAtomic(granule: usize, address: u32, wanted: u32, site: u32): void {
  if (site == 0 || checked != Checked.All || load<u8>(granule, Granule.Use) != Use.Data) return;
  if (!mayMix() || load<u8>(granule, Granule.FreedMask) != 0)
    checkData(granule, address, wanted | Cell.Atomic, site);
}

function beforeRuntime(address: u32, site: u32, op: u32, operand: u64): void {
  const pointer = op / Op.Size == 4 ? u32(operand) : 0;
  if (!isInRoot(address) || address == rootOf() + Root.Directory) {
    if (pointer != 0) adoptBlock(pointer);
  } else if (address == rootOf() + Root.Threads) {
    setUse(pointer, Thread.Bytes, Use.Record, 0);
    setUse(pointer, 2 * Node.Bytes, Use.Node, 0);
    setUse(pointer, 8, Use.RecordStart, 0);
  } else if ((op & Op.Mask) == Op.And) {
    const freed = ~u32(operand);
    range(coveredBy(address) + ctz(freed) * GRANULE, site, popcnt(freed) * GRANULE, Cell.Write | Cell.Free);
  }
}

function beforeNode(address: u32, site: u32, kind: Op, operand: u32): void {
  const field = address % Node.Bytes;
  if (field == Node.Sibling) setUse(operand, Node.Bytes, Use.Node, 0);
  else if (field == Node.Reading && (kind == Op.Store || kind == Op.Swap))
    beforeFlag(address - field, operand, site);
}

export function after(address: u32, site: u32, op: u32, expected: u64, operand: u64, found: u64): void {
  store<u64>(own, load<u64>(own, Watched.Accesses) + 1, Watched.Accesses);
  const bytes = op / Op.Size;
  const hasSwapped = (op & Op.Mask) == Op.CompareAndSwap && found == expected;
  const use = useFor(address, bytes);
  if (use == Use.Data) {
    const granule = granuleOf(address);
    const mask = maskOf(address, bytes);
    if (load<u8>(granule, Granule.Use) == Use.Managed) range(address, site, bytes, 0);
    if (
      bytes == 4 &&
      site != 0 &&
      afterLockWord(address, op & Op.Mask, u32(expected), u32(operand), u32(found))
    )
      return;
    acquireBytes(granule, mask);
    if (op == Op.Load + bytes * Op.Size) checkAtomic(granule, address, mask, site);
  } else if (!hasSwapped || bytes != 8) {
    afterLibraryLoad(address);
  } else if (use == Use.Gate) {
    afterGate(address - Lock.Gate, u32(expected), u32(operand));
  } else if (use == Use.Head) {
    afterBarrier();
  } else if (isInRoot(address)) {
    const taken = u32(operand & ~found);
    forget(coveredBy(address) + ctz(taken) * GRANULE, popcnt(taken) * GRANULE);
  }
}

/** Notes that this thread uses the record. */
export function adoptRecord(record: u32): void {
  store<u16>(granuleOf(record), self + 1, Granule.Owner);
}

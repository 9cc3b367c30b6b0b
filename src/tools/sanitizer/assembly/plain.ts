// Plain loads and stores, and bulk instructions. A load's hook comes just after it, and a store's just before.

import { Lock, Node, Thread } from "../../../../assembly/layout";
import { presentTrace } from "./calls";
import { check, isKnown, isNewPair, placeOf, reportFreed } from "./cells";
import { adoptChunk, isInRoot } from "./heaps";
import { forgetBounds, ownRecord, setInsisting, setRecord } from "./holds";
import { own, peek, self, threadCount, trespass } from "./host";
import { Cell, Granule, Role, Use, Watched } from "./layout";
import { beforeClaim, beforeServing, expectGate, unmark } from "./primitives";
import { granuleIn, granuleOf, maskOf, PAGE, pageOf } from "./shadow";
import { Checked, checked, origin, role } from "./stays";
import { acquireBytes, mayMix, releaseBytes, renewLocks } from "./variables";

const OWN_OBJECT: u32 = Use.Managed | (self << 16);

/** The record whose address tags this thread's managed objects. No tag is 1 less than a multiple of 4. */
let tag: u32 = 3;

/** For a thread's instance of an AssemblyScript workload. */
export function watchObjects(record: u32): void {
  tag = record | 1;
}

function count(): void {
  store<u64>(own, load<u64>(own, Watched.Accesses) + 1, Watched.Accesses);
}

function isChecked(isText: bool): bool {
  return checked == Checked.All || (isText && checked == Checked.Text);
}

/** `write` is `Cell.Write` or 0. Only a store of 4 or 8 bytes has a `value`. */
function access(address: u32, site: u32, bytes: u32, write: u32, value: u64): void {
  inline.always(count());
  const page = inline.always(pageOf(address));
  if (page != 0 && (address & 7) + bytes <= 8) {
    const granule = inline.always(granuleIn(page, address));
    const meta = load<u32>(granule, Granule.Meta);
    if (meta == 0) {
      const wanted = (((1 << bytes) - 1) << (address & 7)) | write | origin;
      if (inline.always(isKnown(granule, wanted))) return;
      if (isChecked(bytes == 1)) check(granule, address, wanted, site);
      return;
    }
    if (meta == OWN_OBJECT) return;
  }
  unusual(address, site, bytes, write, value);
}

function unusual(address: u32, site: u32, bytes: u32, write: u32, value: u64): void {
  if ((address & 7) + bytes > 8) {
    range(address, site, bytes, write);
  } else if (isInRoot(address)) {
    store<u8>(granuleOf(address), Use.Directory, Granule.Use);
  } else if (pageOf(address) != 0 || threadCount() > 1) {
    const granule = granuleOf(address);
    const use = load<u8>(granule, Granule.Use);
    if (use >= u32(Use.Node)) ofRecord(address, site, use, bytes, write, value);
    else if (!isCores(address, use, bytes, write))
      ofGranule(granule, address, site, maskOf(address, bytes) | write, true);
  }
}

/** Whether it is an access that the core makes to the directory or to a primitive. */
function isCores(address: u32, use: Use, bytes: u32, write: u32): bool {
  if (use == Use.Rest) return (address & 7) == Lock.Served % 8 && bytes == 4;
  if (use == Use.Head) return write == 0 || ((address & 7) == Lock.Passes && bytes == 4);
  return use == Use.Directory || (use == Use.Gate && write == 0);
}

function ofGranule(granule: usize, address: u32, site: u32, wanted: u32, synchronises: bool): void {
  const use = load<u8>(granule, Granule.Use);
  if (use >= u32(Use.Directory)) return;
  if (use == Use.Managed) {
    const owner = load<u16>(granule, Granule.Owner);
    const trace = presentTrace();
    if (owner != self && isNewPair(placeOf(site, trace), 0)) trespass(address, site, wanted, trace, owner);
    return;
  }
  const writes = (wanted & Cell.Write) != 0;
  if (use != Use.Data && writes) unmark(address);
  const atomics = wanted & load<u8>(granule, Granule.AtomicMask);
  const mixed = mayMix() && (wanted & Cell.Free) == 0 ? atomics : 0;
  if (atomics != 0 && writes) renewLocks(granule, atomics);
  if (mixed != 0 && synchronises) {
    if (writes) releaseBytes(granule, address, mixed);
    else acquireBytes(granule, mixed);
  }
  const isText = !synchronises || popcnt(wanted & Cell.Mask) == 1;
  if (isChecked(isText)) checkData(granule, address, wanted & ~mixed, site);
}

/** Checks an access to a granule whose `Use` is no reason not to. */
export function checkData(granule: usize, address: u32, wanted: u32, site: u32): void {
  const access = wanted | origin;
  if ((wanted & load<u8>(granule, Granule.FreedMask)) != 0) reportFreed(granule, address, access, site);
  else if ((wanted & Cell.Mask) != 0 && !isKnown(granule, access)) check(granule, address, access, site);
}

/** A thread's notes in its record tell what its next atomic instructions mean. */
function ofRecord(address: u32, site: u32, use: Use, bytes: u32, write: u32, value: u64): void {
  if (use == Use.Record) {
    const field = address - ownRecord();
    if (field == Thread.FastBound) {
      if (write != 0) forgetBounds();
      else expectGate(true);
    } else if (write != 0 && (address & 127) == Thread.Turns % 128 && isRecordStart(address - Thread.Turns)) {
      setRecord(address - Thread.Turns);
      if ((role & Role.Allocator) == 0) setInsisting(true);
    }
    return;
  }
  if (write == 0) return;
  const node = address & -Node.Bytes;
  const field = address - node;
  if (field == Node.Lock && bytes == 8) beforeClaim(node, u32(value), u32(value >> 32), site);
  else if (field == Node.Role) beforeClaim(node, peek(node + Node.Lock), u32(value), site);
  else if (field == Node.Serving) beforeServing(node, u32(value));
  else return;
  expectGate(false);
}

function isRecordStart(address: u32): bool {
  return load<u8>(granuleOf(address), Granule.Use) == Use.RecordStart;
}

/** With `Cell.Free`, the bytes are being freed: that writes them, but is no use of a managed object. */
export function range(address: u32, site: u32, bytes: u32, write: u32): void {
  const isFree = (write & Cell.Free) != 0;
  const end = min(u64(address) + bytes, u64(1) << 32);
  // What the only thread does comes before all that later ones do.
  const needsShadow = !isFree && threadCount() > 1;
  for (let at = u64(address); at < end; ) {
    const stop = min(end, (at | (PAGE - 1)) + 1);
    if (pageOf(u32(at)) != 0 || needsShadow) {
      for (; at < stop; at = (at | 7) + 1) {
        const granule = granuleOf(u32(at));
        if (isFree && load<u8>(granule, Granule.Use) == Use.Managed) continue;
        ofGranule(granule, u32(at), site, maskOf(u32(at), u32(stop - at)) | write, false);
      }
    }
    at = stop;
  }
}

export function read1(address: u32, site: u32): void {
  inline.always(access(address, site, 1, 0, 0));
}

export function read2(address: u32, site: u32): void {
  inline.always(access(address, site, 2, 0, 0));
}

export function read4(address: u32, site: u32): void {
  inline.always(access(address, site, 4, 0, 0));
}

export function read8(address: u32, site: u32): void {
  inline.always(access(address, site, 8, 0, 0));
}

export function write1(address: u32, site: u32): void {
  inline.always(access(address, site, 1, Cell.Write, 0));
}

export function write2(address: u32, site: u32): void {
  inline.always(access(address, site, 2, Cell.Write, 0));
}

export function write4(address: u32, site: u32, value: u32): void {
  if ((value | 1) == tag && (address & 15) == 0) adoptChunk(address);
  inline.always(access(address, site, 4, Cell.Write, u64(value)));
}

export function write8(address: u32, site: u32, value: u64): void {
  inline.always(access(address, site, 8, Cell.Write, value));
}

export function readRange(address: u32, site: u32, bytes: u32): void {
  count();
  range(address, site, bytes, 0);
}

export function writeRange(address: u32, site: u32, bytes: u32): void {
  count();
  range(address, site, bytes, Cell.Write);
}

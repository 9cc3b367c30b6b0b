// Finding the shadow of an address, and the variables that hang from it.

import { clearClock } from "./clocks";
import { allocate, fillLink, pageTable } from "./host";
import { Granule, Use, Variable } from "./layout";

export const PAGE: u32 = 4096;

/** The shadow of the address's page, or 0 if it has none yet. */
export function pageOf(address: u32): usize {
  return load<usize>(pageTable + (address >> 12) * 4);
}

export function granuleIn(page: usize, address: u32): usize {
  return page + (address & (PAGE - 8)) * (Granule.Bytes / 8);
}

export function granuleOf(address: u32): usize {
  const page = pageOf(address);
  return granuleIn(
    page != 0 ? page : fillLink(pageTable + (address >> 12) * 4, PAGE * (Granule.Bytes / 8)),
    address,
  );
}

export function useOf(address: u32): Use {
  const page = pageOf(address);
  return page != 0 ? load<u8>(granuleIn(page, address), Granule.Use) : Use.Data;
}

/** The bits for those of the bytes that lie in the first one's granule. */
export function maskOf(address: u32, bytes: u32): u32 {
  return (((1 << min<u32>(bytes, 8)) - 1) << (address & 7)) & 0xff;
}

export function findVariable(granule: usize, key: u32): usize {
  let variable = atomic.load<usize>(granule, Granule.Variables);
  while (variable != 0 && load<u32>(variable, Variable.Key) != key)
    variable = load<usize>(variable, Variable.Next);
  return variable;
}

export function variableOf(granule: usize, key: u32): usize {
  while (true) {
    const first = atomic.load<usize>(granule, Granule.Variables);
    const known = findVariable(granule, key);
    if (known != 0) return known;
    const fresh = allocate(Variable.Bytes);
    store<usize>(fresh, first, Variable.Next);
    store<u32>(fresh, key, Variable.Key);
    if (atomic.cmpxchg<usize>(granule, first, fresh, Granule.Variables) == first) return fresh;
  }
}

export function clearVariable(variable: usize): void {
  clearClock(variable + Variable.Clock);
  clearClock(variable + Variable.ReadersClock);
  store<u64>(variable, 0, Variable.Serial);
  store<u64>(variable, 0, Variable.Holder);
}

function clearGranule(granule: usize): void {
  for (let cell: usize = 0; cell < usize(Granule.Sites); cell += 8) store<u64>(granule + cell, 0);
  store<u32>(granule, 0, Granule.Meta);
  for (let at = load<usize>(granule, Granule.Variables); at != 0; at = load<usize>(at, Variable.Next))
    clearVariable(at);
}

/** Forgets everything about the granules that these bytes touch. */
export function forget(address: u32, bytes: u32): void {
  const end = u64(address) + bytes;
  for (let at = u64(address & -8); at < end; ) {
    const page = pageOf(u32(at));
    const stop = min(end, (at | (PAGE - 1)) + 1);
    if (page != 0) for (; at < stop; at += 8) clearGranule(granuleIn(page, u32(at)));
    at = max(at, stop);
  }
}

/** Forgets the accesses to some bytes of a granule, and that they were freed. */
export function forgetBytes(granule: usize, mask: u32): void {
  atomic.and<u8>(granule, ~u8(mask), Granule.FreedMask);
  for (let cell: usize = 0; cell < usize(Granule.Sites); cell += 8)
    if ((load<u32>(granule + cell, 4) & mask) != 0) atomic.and<u32>(granule + cell, ~mask, 4);
}

/** Gives whole granules a use other than plain data. */
export function setUse(address: u32, bytes: u32, use: Use, owner: u32): void {
  for (let at: u32 = 0; at < bytes; at += 8)
    store<u32>(granuleOf(address + at), use | (owner << 16), Granule.Meta);
}

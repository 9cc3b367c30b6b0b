// What each instance of the engine is given. There is one for each thread and memory of the program.

import { Exhausted, Most, Shared, Watched } from "./layout";

/** This thread's number, and the memory's. */
export declare const self: u32;
export declare const space: u32;

/** These reach the program's memory. */
export declare function peek(address: u32): u32;
export declare function poke(address: u32, value: u32): void;

/** `cell` is the high half of a cell. */
export declare function race(
  address: u32,
  site: u32,
  cell: u32,
  trace: u32,
  otherSite: u32,
  otherCell: u32,
  otherTrace: u32,
  otherClock: u32,
): void;
export declare function trespass(address: u32, site: u32, cell: u32, trace: u32, owner: u32): void;
/** From this epoch on, the thread is the pthread whose descriptor lies in the block. */
export declare function started(block: u32, clock: u32): void;
/** Code of the allocator's has run outside its entries, so the blocks may not be what they seem. */
export declare function doubt(): void;
export declare function ordered(holdSet: u32): void;
/** It does not return. */
export declare function exhausted(what: u32): void;

export function watchedOf(thread: u32): usize {
  return Shared.Watched + thread * Watched.Bytes;
}

export const own: usize = watchedOf(self);
export const pageTable: usize = Shared.PageTables + space * (4 << 20);

const UNIT: u32 = 32;
const UNITS: u32 = (u32(Most.Pages) * 0x10000 - Shared.Heap) / UNIT;

/** Returns zeroed bytes, aligned to 64. Nothing is ever freed. */
export function allocate(bytes: u32): usize {
  const units = ((bytes + 63) & -64) / UNIT;
  const first = atomic.add<u32>(Shared.UnitsUsed, units);
  if (first + units > UNITS) exhausted(Exhausted.Shadow);
  return Shared.Heap + first * UNIT;
}

/** Puts zeroed bytes in an empty link, and returns whichever are there. */
export function fillLink(link: usize, bytes: u32): usize {
  const fresh = allocate(bytes);
  const there = atomic.cmpxchg<usize>(link, 0, fresh);
  return there != 0 ? there : fresh;
}

export function threadCount(): u32 {
  return atomic.load<u32>(Shared.Threads);
}

// A table of pairs that must stay equal, under a reader-writer lock. One turn in twenty writes.

import { bump, phaseOf, seatOf, xorshift } from "../harness";
import { Arena, Phase, Seat } from "../layout";
import { Kit } from "./kit";

const PAIRS: u32 = 1024;
const FIRST_PAIR: usize = Arena.Data + 128;

/** This thread's turns since its last write, which adds them to the shared count. A torn read is left out. */
let unreported: u32 = 0;

export function readMostlyBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const lock = arena + Arena.Lock;
  let random = load<u32>(seatOf(arena), Seat.Sink);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    random = inline.always(xorshift(random, 1));
    const pair = arena + FIRST_PAIR + (random % PAIRS) * 8;
    if ((random >> 10) % 20 == 0) {
      Kit.writeLock<K>(lock);
      inline.always(bump(pair, 1));
      inline.always(bump(arena + Arena.Data, unreported + 1));
      inline.always(bump(pair + 4, 1));
      Kit.writeUnlock<K>(lock);
      unreported = 0;
    } else {
      Kit.readLock<K>(lock);
      unreported += u32(load<u32>(pair) == load<u32>(pair + 4));
      Kit.readUnlock<K>(lock);
    }
  }
  store<u32>(seatOf(arena), random, Seat.Sink);
  return turns;
}

export function reportReads<K>(arena: usize): void {
  Kit.writeLock<K>(arena + Arena.Lock);
  bump(arena + Arena.Data, unreported);
  Kit.writeUnlock<K>(arena + Arena.Lock);
  unreported = 0;
}

// A cache under one lock. A turn works, and then looks a key up. One turn in ten computes a value and inserts it.

import { bump, MICROSECOND, phaseOf, seatOf, work } from "../harness";
import { Arena, Phase, Seat } from "../layout";
import { Kit } from "./kit";
import { Ledger } from "./ledger";

enum Entry {
  Key = 0,
  /** Three times the key. */
  Value = 4,
  Bytes = 8,
}

const ENTRIES: u32 = 1024;
const TABLE = 128;

export function cacheBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const cache = arena + Arena.Data;
  const seat = seatOf(arena);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    work(seat, MICROSECOND);
    const key = load<u32>(seat, Seat.Sink);
    const entry = cache + TABLE + (key % ENTRIES) * Entry.Bytes;
    Kit.lock<K>(cache + Ledger.Lock);
    if (load<u32>(entry, Entry.Value) != load<u32>(entry, Entry.Key) * 3) bump(cache + Ledger.Faults, 1);
    bump(cache + Ledger.Turns, 1);
    Kit.unlock<K>(cache + Ledger.Lock);
    if ((key >> 16) % 10 != 0) continue;
    work(seat, 5 * MICROSECOND);
    Kit.lock<K>(cache + Ledger.Lock);
    store<u32>(entry, key, Entry.Key);
    store<u32>(entry, key * 3, Entry.Value);
    Kit.unlock<K>(cache + Ledger.Lock);
  }
  return turns;
}

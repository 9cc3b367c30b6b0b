// Four programs on a table of records, each of which begins with its lock.

import { bump, phaseOf, seatOf, xorshift } from "../harness";
import { Arena, Phase, Program, Seat } from "../layout";
import { Kit } from "./kit";

enum Record {
  Visits = 16,
  Balance = 20,
  Bytes = 64,
}

const BUCKETS: u32 = 1024;
const ACCOUNTS: u32 = 64;
const NODES: u32 = 8;
const DEQUES: u32 = 16;

function recordAt(arena: usize, index: u32): usize {
  return arena + Arena.Data + index * Record.Bytes;
}

export function stripedBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  let random = load<u32>(seatOf(arena), Seat.Sink);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    random = inline.always(xorshift(random, 1));
    const bucket = inline.always(recordAt(arena, random % BUCKETS));
    Kit.lock<K>(bucket);
    inline.always(bump(bucket + Record.Visits, 1));
    Kit.unlock<K>(bucket);
  }
  store<u32>(seatOf(arena), random, Seat.Sink);
  return turns;
}

export function transferBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  let random = load<u32>(seatOf(arena), Seat.Sink);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    random = inline.always(xorshift(random, 1));
    const from = inline.always(recordAt(arena, random % ACCOUNTS));
    const to = inline.always(recordAt(arena, (random + 1 + ((random >> 8) % (ACCOUNTS - 1))) % ACCOUNTS));
    Kit.lock<K>(min(from, to));
    Kit.lock<K>(max(from, to));
    inline.always(bump(from + Record.Balance, -1));
    inline.always(bump(to + Record.Balance, 1));
    inline.always(bump(to + Record.Visits, 1));
    Kit.unlock<K>(from);
    Kit.unlock<K>(to);
  }
  store<u32>(seatOf(arena), random, Seat.Sink);
  return turns;
}

export function walkBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const last = recordAt(arena, NODES - 1);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    let node = inline.always(recordAt(arena, 0));
    Kit.lock<K>(node);
    for (; node != last; node += Record.Bytes) {
      inline.always(bump(node + Record.Visits, 1));
      Kit.lock<K>(node + Record.Bytes);
      Kit.unlock<K>(node);
    }
    inline.always(bump(node + Record.Visits, 1));
    Kit.unlock<K>(node);
  }
  return turns;
}

export function stealBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  let random = load<u32>(seatOf(arena), Seat.Sink);
  let turns = 0;
  while (turns < most && phaseOf(arena) == phase) {
    random = inline.always(xorshift(random, 1));
    const deque = inline.always(recordAt(arena, random % DEQUES));
    if (!Kit.tryLock<K>(deque)) continue;
    inline.always(bump(deque + Record.Visits, 1));
    Kit.unlock<K>(deque);
    turns++;
  }
  store<u32>(seatOf(arena), random, Seat.Sink);
  return turns;
}

/** How many updates the table lacks after this many turns. Money that was made or lost counts too. */
export function auditRecords(arena: usize, program: Program, turns: u32): u32 {
  let missing = program == Program.Walk ? turns * NODES : turns;
  let money = 0;
  for (let index: u32 = 0; index < BUCKETS; index++) {
    missing -= load<u32>(recordAt(arena, index), Record.Visits);
    money += load<i32>(recordAt(arena, index), Record.Balance);
  }
  return missing + abs(money);
}

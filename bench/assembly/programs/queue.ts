// A bounded queue on a lock and two condvars. Even threads produce and odd ones consume. A thread on
// its own does both by turns.

import { poolSize, workerIndex } from "mcs-wasm/assembly";
import { bump, phaseOf, seatOf, work } from "../harness";
import { Arena, Phase } from "../layout";
import { Kit } from "./kit";

const CAPACITY: u32 = 64;

enum Queue {
  Head = 0,
  Tail = 4,
  Closed = 8,
  /** Items that came out in another order than they went in. */
  Misplaced = 12,
  NotEmpty = 128,
  NotFull = 256,
  Items = 384,
}

export function queueBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const lock = arena + Arena.Lock;
  const queue = arena + Arena.Data;
  const seat = seatOf(arena);
  const isAlone = poolSize() == 1;
  let produces = isAlone
    ? load<u32>(queue, Queue.Tail) == load<u32>(queue, Queue.Head)
    : workerIndex() % 2 == 0;
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    work(seat);
    Kit.lock<K>(lock);
    while (load<u32>(queue, Queue.Tail) - load<u32>(queue, Queue.Head) == (produces ? CAPACITY : 0)) {
      if (load<bool>(queue, Queue.Closed)) {
        Kit.unlock<K>(lock);
        return turns;
      }
      Kit.wait<K>(queue + (produces ? Queue.NotFull : Queue.NotEmpty), lock);
    }
    const end = queue + (produces ? Queue.Tail : Queue.Head);
    const item = load<u32>(end);
    const slot = queue + Queue.Items + (item % CAPACITY) * 4;
    if (produces) store<u32>(slot, item);
    else if (load<u32>(slot) != item) bump(queue + Queue.Misplaced, 1);
    store<u32>(end, item + 1);
    Kit.unlock<K>(lock);
    Kit.notify<K>(queue + (produces ? Queue.NotEmpty : Queue.NotFull), false);
    if (isAlone) produces = !produces;
  }
  return turns;
}

export function closeQueue<K>(arena: usize): void {
  Kit.lock<K>(arena + Arena.Lock);
  store<bool>(arena + Arena.Data, true, Queue.Closed);
  Kit.unlock<K>(arena + Arena.Lock);
  Kit.notify<K>(arena + Arena.Data + Queue.NotEmpty, true);
  Kit.notify<K>(arena + Arena.Data + Queue.NotFull, true);
}

export function auditQueue(arena: usize, turns: u32): u32 {
  const queue = arena + Arena.Data;
  return (
    turns - load<u32>(queue, Queue.Head) - load<u32>(queue, Queue.Tail) + load<u32>(queue, Queue.Misplaced)
  );
}

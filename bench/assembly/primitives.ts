// Small programs for the other primitives and for the managed heap. Each one counts its turns in the
// arena's first data word, under its own synchronisation, so a fault shows as a lost update.

import { Barrier, Condvar, Mutex, poolSize, RwLock, workerIndex } from "mcs-wasm/assembly";
import { drive, phaseOf, seatOf, xorshift } from "./harness";
import { Arena, Phase, Program, Seat } from "./layout";
import { futexLock, futexUnlock } from "./peers";
import * as textbook from "./textbook";

/** The work between two turns, as in the `short` workload. */
const STEPS = 50;

let ours = true;

function work(seat: usize): u32 {
  const state = xorshift(load<u32>(seat, Seat.Sink), STEPS);
  store<u32>(seat, state, Seat.Sink);
  return state;
}

function bump(address: usize, by: u32): void {
  store<u32>(address, load<u32>(address) + by);
}

// A bounded queue. Even threads produce and odd ones consume.

const CAPACITY: u32 = 64;

enum Queue {
  Turns = 0,
  Head = 4,
  Tail = 8,
  Closed = 12,
  NotEmpty = 128,
  NotFull = 256,
  Items = 384,
}

function lock(arena: usize): void {
  if (ours) changetype<Mutex>(arena + Arena.Lock).lock();
  else futexLock(arena + Arena.Lock);
}

function unlock(arena: usize): void {
  if (ours) changetype<Mutex>(arena + Arena.Lock).unlock();
  else futexUnlock(arena + Arena.Lock);
}

function notify(condvar: usize, all: bool): void {
  if (!ours) textbook.condvarNotify(condvar, all ? -1 : 1);
  else if (all) changetype<Condvar>(condvar).notifyAll();
  else changetype<Condvar>(condvar).notifyOne();
}

function queueBatch(arena: usize, phase: Phase, most: i32): i32 {
  const queue = arena + Arena.Data;
  const produces = workerIndex() % 2 == 0;
  const awaited = queue + (produces ? Queue.NotFull : Queue.NotEmpty);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const item = work(seatOf(arena));
    lock(arena);
    while (load<u32>(queue, Queue.Tail) - load<u32>(queue, Queue.Head) == (produces ? CAPACITY : 0)) {
      if (load<bool>(queue, Queue.Closed)) {
        unlock(arena);
        return turns;
      }
      if (ours) changetype<Condvar>(awaited).wait(changetype<Mutex>(arena + Arena.Lock));
      else textbook.condvarWait(awaited, arena + Arena.Lock);
    }
    const end = queue + (produces ? Queue.Tail : Queue.Head);
    const slot = queue + Queue.Items + (load<u32>(end) % CAPACITY) * 4;
    store<u32>(slot, produces ? item : 0);
    bump(end, 1);
    bump(queue + Queue.Turns, 1);
    unlock(arena);
    notify(queue + (produces ? Queue.NotEmpty : Queue.NotFull), false);
  }
  return turns;
}

function closeQueue(arena: usize): void {
  lock(arena);
  store<bool>(arena + Arena.Data, true, Queue.Closed);
  unlock(arena);
  notify(arena + Arena.Data + Queue.NotEmpty, true);
  notify(arena + Arena.Data + Queue.NotFull, true);
}

// A table of pairs that must stay equal. One turn in twenty writes.

const PAIRS: u32 = 1024;
let unreported: u32 = 0;

function readPair(lock: usize, pair: usize): void {
  if (ours) changetype<RwLock>(lock).readLock();
  else textbook.readLock(lock);
  assert(load<u32>(pair) == load<u32>(pair + 4), "a reader saw half a write");
  if (ours) changetype<RwLock>(lock).readUnlock();
  else textbook.readUnlock(lock);
}

/** It also adds this thread's turns since its last write to the shared count. */
function writePair(arena: usize, pair: usize): void {
  const lock = arena + Arena.Lock;
  if (ours) changetype<RwLock>(lock).writeLock();
  else textbook.writeLock(lock);
  bump(pair, 1);
  bump(arena + Arena.Data, unreported);
  bump(pair + 4, 1);
  if (ours) changetype<RwLock>(lock).writeUnlock();
  else textbook.writeUnlock(lock);
  unreported = 0;
}

function pairAt(arena: usize, key: u32): usize {
  return arena + Arena.Data + 128 + (key % PAIRS) * 8;
}

function mapBatch(arena: usize, phase: Phase, most: i32): i32 {
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const key = work(seatOf(arena));
    unreported++;
    if ((key >> 10) % 20 == 0) writePair(arena, pairAt(arena, key));
    else readPair(arena + Arena.Lock, pairAt(arena, key));
  }
  return turns;
}

// Barrier rounds. All threads must stop at the same round, so a leader decides which that is.

enum Rounds {
  Turns = 0,
  /** atomic */
  Last = 128,
}

let round: u32 = 0;

function passBarrier(arena: usize): bool {
  const last = atomic.load<u32>(arena + Arena.Data, Rounds.Last);
  if (last != 0 && round >= last) return false;
  work(seatOf(arena));
  const leader = ours
    ? changetype<Barrier>(arena + Arena.Lock).wait()
    : textbook.barrierWait(arena + Arena.Lock, poolSize());
  round++;
  if (!leader) return true;
  bump(arena + Arena.Data + Rounds.Turns, poolSize());
  // Nobody can finish the next round without this thread, so all see this in time.
  if (phaseOf(arena) == Phase.Stopped) atomic.cmpxchg<u32>(arena + Arena.Data, 0, round + 1, Rounds.Last);
  return true;
}

function barrierBatch(arena: usize, phase: Phase, most: i32): i32 {
  let turns = 0;
  while (turns < most && phaseOf(arena) == phase && passBarrier(arena)) turns++;
  return turns;
}

// Short-lived strings, arrays and maps.

function allocationBatch(arena: usize, phase: Phase, most: i32): i32 {
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const lists = new Map<string, i32[]>();
    for (let index = 0; index < 16; index++) lists.set(`key ${index}`, [index, turns]);
    assert(lists.get("key 7")[1] == turns, "the heap lost a value");
  }
  atomic.add<u32>(arena, turns, Arena.Data);
  return turns;
}

export function exercise(arena: usize, program: Program, withOurs: bool): void {
  ours = withOurs;
  if (program == Program.Queue) {
    drive(arena, queueBatch);
    closeQueue(arena);
  } else if (program == Program.Map) {
    drive(arena, mapBatch);
    writePair(arena, pairAt(arena, 0));
  } else if (program == Program.Barrier) {
    round = 0;
    if (ours) changetype<Barrier>(arena + Arena.Lock).init(poolSize());
    drive(arena, barrierBatch);
    while (passBarrier(arena)) {}
    store<f64>(seatOf(arena), round, Seat.Total);
  } else {
    drive(arena, allocationBatch);
  }
}

// The usual futex versions of a condition variable, a reader-writer lock and a barrier.

import { futexLock, futexUnlock } from "./peers";

enum Condvar {
  Sequence = 0,
  Waiters = 4,
}

/** A counter that each notification bumps. It counts its waiters, and skips the notify when there is none. */
export function condvarWait(condvar: usize, mutex: usize): void {
  const seen = atomic.load<i32>(condvar, Condvar.Sequence);
  atomic.add<i32>(condvar, 1, Condvar.Waiters);
  futexUnlock(mutex);
  atomic.wait<i32>(condvar + Condvar.Sequence, seen, -1);
  atomic.sub<i32>(condvar, 1, Condvar.Waiters);
  futexLock(mutex);
}

export function condvarNotify(condvar: usize, count: i32): void {
  if (atomic.load<i32>(condvar, Condvar.Waiters) == 0) return;
  atomic.add<i32>(condvar, 1, Condvar.Sequence);
  atomic.notify(condvar + Condvar.Sequence, count);
}

// One word: the readers, or a writer, and whether anyone sleeps. A waiting writer keeps new readers out.
const READERS = (1 << 28) - 1;
const WRITER = 1 << 28;
const WRITER_WAITS = 1 << 29;
const READER_WAITS = 1 << 30;

function awaitWord(word: usize, blockers: i32, add: i32, flag: i32): void {
  let spins = 100;
  while (true) {
    const state = atomic.load<i32>(word);
    if ((state & blockers) == 0) {
      if (atomic.cmpxchg<i32>(word, state, state + add) == state) return;
    } else if (spins > 0) {
      spins--;
    } else if ((state & flag) != 0 || atomic.cmpxchg<i32>(word, state, state | flag) == state) {
      atomic.wait<i32>(word, state | flag, -1);
      spins = 100;
    }
  }
}

export function readLock(word: usize): void {
  const state = atomic.load<i32>(word);
  if (state >= WRITER || atomic.cmpxchg<i32>(word, state, state + 1) != state) {
    awaitWord(word, WRITER | WRITER_WAITS, 1, READER_WAITS);
  }
}

export function readUnlock(word: usize): void {
  const state = atomic.sub<i32>(word, 1) - 1;
  if ((state & READERS) != 0 || state == 0) return;
  // Another sleeper may be adding its flag, so a compare-and-swap could fail and leave nobody to wake them.
  atomic.and<i32>(word, ~(WRITER_WAITS | READER_WAITS));
  atomic.notify(word, -1);
}

export function writeLock(word: usize): void {
  if (atomic.cmpxchg<i32>(word, 0, WRITER) != 0) awaitWord(word, WRITER | READERS, WRITER, WRITER_WAITS);
}

export function writeUnlock(word: usize): void {
  if (atomic.xchg<i32>(word, 0) != WRITER) atomic.notify(word, -1);
}

enum Round {
  Arrived = 0,
  Number = 4,
}

/** A count and a round number, with the same short spin as the mutex. */
export function barrierWait(barrier: usize, parties: i32): bool {
  const round = atomic.load<i32>(barrier, Round.Number);
  if (atomic.add<i32>(barrier, 1, Round.Arrived) + 1 == parties) {
    atomic.store<i32>(barrier, 0, Round.Arrived);
    atomic.add<i32>(barrier, 1, Round.Number);
    atomic.notify(barrier + Round.Number, -1);
    return true;
  }
  for (let spins = 100; atomic.load<i32>(barrier, Round.Number) == round; spins--) {
    if (spins <= 0) atomic.wait<i32>(barrier + Round.Number, round, -1);
  }
  return false;
}

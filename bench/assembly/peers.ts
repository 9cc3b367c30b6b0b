// The locks that ours are measured against, as someone with Wasm threads would write them.

/** Three states, as in Rust's standard library: 0 free, 1 held, 2 held and someone may sleep. */
export function futexLock(word: usize): void {
  if (atomic.cmpxchg<i32>(word, 0, 1) != 0) futexContend(word);
}

function futexContend(word: usize): void {
  let state = futexSpin(word);
  if (state == 0) {
    state = atomic.cmpxchg<i32>(word, 0, 1);
    if (state == 0) return;
  }
  while (state == 2 || atomic.xchg<i32>(word, 2) != 0) {
    atomic.wait<i32>(word, 2, -1);
    state = futexSpin(word);
  }
}

/** Spins only while the lock is held and nobody sleeps. */
function futexSpin(word: usize): i32 {
  let state = atomic.load<i32>(word);
  for (let spins = 100; state == 1 && spins > 0; spins--) state = atomic.load<i32>(word);
  return state;
}

export function futexUnlock(word: usize): void {
  if (atomic.xchg<i32>(word, 0) == 2) atomic.notify(word, 1);
}

/** Test-and-test-and-set with exponential backoff. `own` is a word that no other thread touches. */
export function tasLock(word: usize, own: usize): void {
  if (atomic.xchg<i32>(word, 1) != 0) tasContend(word, own);
}

function tasContend(word: usize, own: usize): void {
  let delay = 16;
  do {
    for (let step = 0; step < delay; step++) atomic.load<i32>(own);
    delay = min(delay * 2, 4096);
  } while (atomic.load<i32>(word) != 0 || atomic.xchg<i32>(word, 1) != 0);
}

export function tasUnlock(word: usize): void {
  atomic.store<i32>(word, 0);
}

enum Ticket {
  Next = 0,
  Serving = 4,
}

export function ticketLock(lock: usize): void {
  const mine = atomic.add<i32>(lock, 1, Ticket.Next);
  while (atomic.load<i32>(lock, Ticket.Serving) != mine) {}
}

export function ticketUnlock(lock: usize): void {
  atomic.add<i32>(lock, 1, Ticket.Serving);
}

enum Bare {
  Next = 0,
  Locked = 4,
}

/**
 * McsLock's fast path with none of its bookkeeping: one swap and one compare-and-swap. It shows what
 * timeouts, misuse checks and surviving a death cost a thread that meets nobody. It only spins.
 */
export function bareLock(lock: usize, node: usize): void {
  const predecessor = atomic.xchg<usize>(lock, node);
  if (predecessor != 0) bareWait(node, predecessor);
}

function bareWait(node: usize, predecessor: usize): void {
  atomic.store<u32>(node, 1, Bare.Locked);
  atomic.store<usize>(predecessor, node, Bare.Next);
  while (atomic.load<u32>(node, Bare.Locked) != 0) {}
}

export function bareUnlock(lock: usize, node: usize): void {
  if (atomic.load<usize>(node, Bare.Next) == 0) {
    if (atomic.cmpxchg<usize>(lock, node, 0) == node) return;
  }
  while (atomic.load<usize>(node, Bare.Next) == 0) {}
  atomic.store<u32>(atomic.xchg<usize>(node, 0, Bare.Next), 0, Bare.Locked);
}

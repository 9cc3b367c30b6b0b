// The locks that ours are measured against, as someone with Wasm threads would write them.

/** Three states, as in Rust's standard library: 0 free, 1 held, 2 held and someone may sleep. */
export function futexLock(word: usize): void {
  if (atomic.cmpxchg<i32>(word, 0, 1) != 0) futexContend(word);
}

export function futexTryLock(word: usize): bool {
  return atomic.cmpxchg<i32>(word, 0, 1) == 0;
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

enum Plain {
  Next = 0,
  /** 0 once granted, 1 while spinning, 2 while parked. */
  Locked = 4,
  Held = 8,
}

/**
 * An MCS lock that parks and checks who holds it, but has no timeouts and cannot survive a death.
 * Beside McsLock, it shows what those cost a thread that meets nobody.
 */
export function plainLock(lock: usize, node: usize): void {
  if (load<usize>(node, Plain.Held) != 0) refuse();
  store<usize>(node, lock, Plain.Held);
  const predecessor = atomic.xchg<usize>(lock, node);
  if (predecessor != 0) plainWait(node, predecessor);
}

function plainWait(node: usize, predecessor: usize): void {
  atomic.store<i32>(node, 1, Plain.Locked);
  atomic.store<usize>(predecessor, node, Plain.Next);
  for (let spins = 65536; spins > 0; spins--) if (atomic.load<i32>(node, Plain.Locked) == 0) return;
  while (atomic.cmpxchg<i32>(node, 1, 2, Plain.Locked) != 0) atomic.wait<i32>(node + Plain.Locked, 2, -1);
}

export function plainUnlock(lock: usize, node: usize): void {
  if (load<usize>(node, Plain.Held) != lock) refuse();
  store<usize>(node, 0, Plain.Held);
  if (atomic.load<usize>(node, Plain.Next) == 0) {
    if (atomic.cmpxchg<usize>(lock, node, 0) == node) return;
  }
  plainHandOver(node);
}

function plainHandOver(node: usize): void {
  while (atomic.load<usize>(node, Plain.Next) == 0) {}
  const locked = atomic.xchg<usize>(node, 0, Plain.Next) + Plain.Locked;
  if (atomic.xchg<i32>(locked, 0) == 2) atomic.notify(locked, 1);
}

function refuse(): void {
  throw new Error("The lock is misused");
}

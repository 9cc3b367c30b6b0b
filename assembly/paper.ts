// The listing of Johnson and Harathi's section 2, line for line: `mcs-spin` in the benchmark.
// It only spins, checks nothing, and uses the caller's node. Use McsLock in programs.

export enum PaperNode {
  Next = 0,
  Locked = 4,
  /** A cache line, so that each waiter spins on its own. */
  Bytes = 64,
}

export function paperAcquire(lock: usize, node: usize): void {
  atomic.store<usize>(node, 0, PaperNode.Next); // initially, no successor
  const predecessor = atomic.xchg<usize>(lock, node); // decisive instruction
  if (predecessor != 0) {
    atomic.store<u32>(node, 1, PaperNode.Locked); // before the link, which lets the predecessor clear it
    atomic.store<usize>(predecessor, node, PaperNode.Next);
    while (atomic.load<u32>(node, PaperNode.Locked) != 0) {}
  }
}

export function paperRelease(lock: usize, node: usize): void {
  // This load is the decisive instruction if it finds a successor.
  if (atomic.load<usize>(node, PaperNode.Next) == 0) {
    // Decisive instruction otherwise. Tail: node -> nil. The paper's prose has these arguments the
    // other way round, which would never empty the queue.
    if (atomic.cmpxchg<usize>(lock, node, 0) == node) return;
  }
  while (atomic.load<usize>(node, PaperNode.Next) == 0) {}
  atomic.store<u32>(atomic.load<usize>(node, PaperNode.Next), 0, PaperNode.Locked);
}

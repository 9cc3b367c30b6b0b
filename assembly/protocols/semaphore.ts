// Semaphore: the gate's value counts the free permits. While there is a queue only its head may take
// one, so waiters are served in order.

import { Limit, Lock, Status } from "../layout";
import { awaitGate, leaveAsleep, open, valueIn } from "../queue/gate";
import { awaitTurn, isBlocked, leaveQuietly } from "../queue/queue";
import { lockOf } from "../threads/claim";
import { dropNode } from "../threads/nodes";

/** Takes a permit if there is one and nobody waits. It needs no node. */
export function takePermit(semaphore: usize): bool {
  while (atomic.load<usize>(semaphore, Lock.Tail) == 0) {
    const seen = atomic.load<u64>(semaphore, Lock.Gate);
    if (valueIn(seen) == 0) break;
    // Decisive instruction of acquire. Permits: n -> n - 1
    if (atomic.cmpxchg<u64>(semaphore, seen, seen - 1, Lock.Gate) == seen) return true;
  }
  return false;
}

export function semaphoreTry(node: usize): Status {
  if (!takePermit(lockOf(node))) return Status.Pending;
  dropNode(node);
  return Status.Done;
}

export function semaphoreStep(node: usize, park: bool): Status {
  if (isBlocked(awaitTurn(node, park))) return Status.Pending;
  const gate = lockOf(node) + Lock.Gate;
  while (true) {
    const seen = atomic.load<u64>(gate);
    if (valueIn(seen) == 0) return awaitGate(node, gate, seen, park);
    // Decisive instruction of acquire. Permits: n -> n - 1
    if (atomic.cmpxchg<u64>(gate, seen, valueIn(seen) - 1) == seen) break;
  }
  leaveAsleep(gate, leaveQuietly(node), 0);
  dropNode(node);
  return Status.Done;
}

/** Returns false, having added none, if they would be too many. */
export function addPermits(semaphore: usize, permits: u32): bool {
  while (true) {
    const seen = atomic.load<u64>(semaphore, Lock.Gate);
    if (permits > u32(Limit.Permits) - valueIn(seen)) return false;
    // Decisive instruction of release. Permits: n -> n + permits. Races with the head parking.
    if (inline.always(open(semaphore + Lock.Gate, seen, valueIn(seen) + permits))) return true;
  }
}

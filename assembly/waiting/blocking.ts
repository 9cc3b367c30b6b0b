// Checks a blocking call for misuse and drives its steps. `block` is the one waiting loop in Wasm.

import { checkAddress, checked, isAddress, raise, sizeOf } from "../errors";
import { now, thread } from "../host";
import { Kind, Lock, ModeBit, Node, Role, Status, Thread } from "../layout";
import { isReserved, takeClearWord } from "../protocols/word";
import { kindOf, lockOf } from "../threads/claim";
import { isFast } from "../threads/fast-paths";
import { hasRoomAbove, heldEntry, heldTop, setHeldTop } from "../threads/held";
import { predecessorOf } from "../threads/links";
import { claimNode, hasNodeFor, lockCount, makeRoom, takeNode } from "../threads/nodes";
import { counted, countPark, startClock } from "../threads/profile";
import {
  backOff,
  countMeeting,
  countSleep,
  countTurn,
  giveWay,
  joinsRush,
  mayWaitAwake,
  meet,
  spin,
} from "./policy";
import { cancelStep, firstStep, joinStep, mayOvertake, nextStep, tryStep } from "./steps";

export const FOREVER: f64 = Infinity;

function mayBlock(): bool {
  return (load<u32>(thread, Thread.Mode) & ModeBit.CannotBlock) == 0;
}

export function requireBlocking(lock: usize): void {
  if (!mayBlock()) raise(Status.CannotBlock, lock);
}

/** Returns the error of a blocking call that must be refused before it has touched the lock, or makes room for it. */
export function vet(lock: usize, kind: Kind): Status {
  if (!isAddress(lock, sizeOf(kind))) return Status.BadAddress;
  if (!mayBlock()) return Status.CannotBlock;
  return heldEntry(lock) != 0 || hasNodeFor(lock, kind, 0) ? Status.Deadlock : makeRoom();
}

/** Claims a node for a blocking call, or refuses the call. */
export function admit(lock: usize, role: u32): usize {
  checked(vet(lock, role & Kind.Mask), lock);
  return claimNode(lock, role);
}

/** Waits for up to `timeout` milliseconds. Returns `Refused` if that is not enough. */
export function acquire(lock: usize, role: u32, timeout: f64): Status {
  return checked(drive(admit(lock, role), timeout), lock);
}

/** As `acquire`, for a claimed node, and returning an error instead of raising it. */
export function drive(node: usize, timeout: f64): Status {
  if (!(timeout > 0) && kindOf(node) != Kind.Barrier) return attemptWith(node);
  const lock = lockOf(node);
  const kind = kindOf(node);
  // The sanitizer goes by this count to tell a call that never gives up.
  if (timeout == FOREVER) countTurn();
  const status = firstStep(node);
  return status != Status.Pending ? counted(status, lock, kind, 0) : contend(node, timeout);
}

/**
 * Goes on from a fast path that could not take a Mutex, and returns any error. If the path was open, the
 * lock was taken, and another try at once would only pull its cache line away from the holder.
 */
export function askForMutex(lock: usize, role: u32, timeout: f64): Status {
  const wasOpen = isFast(lock) && hasRoomAbove(heldTop());
  const status = vet(lock, Kind.Mutex);
  if (status < 0) return status;
  return wasOpen && timeout > 0
    ? contendForMutex(lock, role, timeout)
    : drive(claimNode(lock, role), timeout);
}

/** The same, raising the error. */
export function acquireMutex(lock: usize, role: u32, timeout: f64): Status {
  return checked(askForMutex(lock, role, timeout), lock);
}

/**
 * For a thread that has room and no profile, and whose fast path found the Mutex taken. It claims a node only
 * to queue. Giving one back would lengthen the section, so that the next thread found the lock taken too.
 */
export function contendForMutex(lock: usize, role: u32, timeout: f64): Status {
  countMeeting(lock);
  // A thread that holds another lock would only make the others wait for that.
  const givesWay = lockCount() == 0 && meet(lock) && joinsRush(lock);
  const top = heldTop();
  for (let round: u32 = 0; !givesWay && backOff(round); round++) {
    // A load first would take the line from the holder just the same, and cost a second transfer when it is free.
    if (inline.always(takeClearWord(top, lock, role | Role.Held))) return Status.Done;
    setHeldTop(top);
    if (isReserved(lock)) break;
  }
  const node = claimNode(lock, role);
  joinStep(node);
  return block(node, timeout, givesWay);
}

/** For a claimed node whose first try has failed. */
function contend(node: usize, timeout: f64): Status {
  const lock = lockOf(node);
  const kind = kindOf(node);
  const since = startClock();
  // A reservation means that the queue has been kept waiting, so a newcomer who meets one joins it.
  for (let round: u32 = 0; mayOvertake(node) && !isReserved(lock) && backOff(round); round++) {
    const status = tryStep(node);
    if (status != Status.Pending) return counted(status, lock, kind, since);
  }
  joinStep(node);
  return counted(block(node, timeout), lock, kind, since);
}

/** Spins, then sleeps, until the request ends. One deadline holds across all wake-ups. See policy.ts for `givesWay`. */
export function block(node: usize, timeout: f64, givesWay: bool = false): Status {
  const deadline = timeout == FOREVER ? FOREVER : now() + timeout;
  let park = !mayWaitAwake(node);
  let round: u32 = 0;
  while (true) {
    if (givesWay && predecessorOf(node) == 0) {
      givesWay = false;
      giveWay(lockOf(node), lockOf(node) + Lock.Passes);
    }
    let status = nextStep(node, park);
    if (status != Status.Pending) return status;
    if (!park) {
      park = !spin(node, round++);
      continue;
    }

    let left = deadline == FOREVER ? FOREVER : deadline - now();
    const closing = atomic.load<u32>(thread, Thread.Closing) != 0;
    if (closing || !(left > 0)) {
      status = cancelStep(node);
      if (status != Status.Pending) return closing && status == Status.Refused ? Status.Closed : status;
      left = FOREVER;
    }
    countPark(node);
    // Capped at about eleven days a sleep, which keeps the nanoseconds within every engine's range.
    const nanoseconds = left == FOREVER ? -1 : i64(min(left, 1e9) * 1e6) + 1;
    atomic.wait<i32>(load<usize>(node, Node.Watch), load<i32>(node, Node.Expect), nanoseconds);
    round = 0;
    park = !countSleep();
  }
}

/** Takes the lock only if that needs no waiting. Any thread may call it. */
export function attempt(lock: usize, role: u32): bool {
  checkAddress(lock, sizeOf(role & Kind.Mask));
  return checked(attemptWith(takeNode(lock, role)), lock) == Status.Done;
}

function attemptWith(node: usize): Status {
  const lock = lockOf(node);
  const kind = kindOf(node);
  const status = tryStep(node);
  return status == Status.Pending ? cancelStep(node) : counted(status, lock, kind, 0);
}

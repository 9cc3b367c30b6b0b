import { checked } from "../errors";
import { Kind, Lock, Node, Role, Size, Stage, Status, Thread } from "../layout";
import { handOver, mcsIsMarked, mcsTry } from "../protocols/mcs-lock";
import { link, standBehind, swapTail } from "../queue/queue";
import { holdsAs, roleOf, setClaim, setRole } from "../threads/claim";
import { builtInFor, isFastWith, spareBuiltIn } from "../threads/fast-paths";
import { acquire, attempt, block, FOREVER } from "../waiting/blocking";
import { expectsShortWait, spinBriefly } from "../waiting/policy";
import { release } from "../waiting/release";
import { Primitive } from "./primitive";
import { mcsRun } from "./run";

/** A lock that is granted in strict FIFO order. */
@unmanaged
export class McsLock extends Primitive {
  static readonly BYTES: i32 = Size.McsLock;

  @inline static at(address: usize): McsLock {
    return changetype<McsLock>(address);
  }

  @inline lock(): void {
    inline.always(mcsLock(this.address, 0));
  }

  @inline unlock(): void {
    inline.always(mcsUnlock(this.address, 0));
  }

  @inline tryLock(): bool {
    return mcsTryLock(this.address);
  }

  @inline tryLockFor(milliseconds: f64): bool {
    return mcsTryLockFor(this.address, milliseconds);
  }

  /** Runs `section(argument)` under the lock, in FIFO order, on this thread or on the holder's. */
  @inline run(section: (argument: usize) => void, argument: usize): void {
    inline.always(mcsRun(this.address, section.index, argument));
  }
}

// Read these beside paper.ts. A thread with no built-in node to spare, or something to check first, takes
// the same steps through protocols/mcs-lock.ts. `turn` is the number of a JS guard, or 0.

const HOLDING: u32 = Kind.Mcs | Stage.Queued | Role.Held;

export function mcsLock(lock: usize, turn: u32): void {
  const node = inline.always(spareBuiltIn());
  if (!inline.always(isFastWith(node, lock, Thread.NodeBound))) {
    acquire(lock, Kind.Mcs | turn, FOREVER);
    return;
  }
  const predecessor = inline.always(swapTail(node, lock, Kind.Mcs | turn));
  if (predecessor != 0 || inline.always(mcsIsMarked(lock))) waitInLine(node, lock, predecessor);
  else inline.always(setRole(node, HOLDING | turn));
}

/** The paper's "set locked, link and spin", kept short because a busy lock's every hand-off goes through it. */
function waitInLine(node: usize, lock: usize, predecessor: usize): void {
  standBehind(node, predecessor, 0);
  if (predecessor != 0 && expectsShortWait() && link(node, predecessor)) {
    if (spinBriefly(node + Node.Wait, u32(predecessor)) == 0 && !mcsIsMarked(lock)) {
      store<usize>(node, 0, Node.Linked);
      setRole(node, roleOf(node) | Role.Held);
      return;
    }
  }
  checked(block(node, FOREVER), lock);
}

export function mcsUnlock(lock: usize, turn: u32): void {
  const node = inline.always(builtInFor(lock));
  if (!inline.always(holdsAs(node, lock, HOLDING, turn))) {
    release(lock, Kind.Mcs | turn);
    return;
  }
  inline.always(setRole(node, Kind.Mcs | Stage.Closing));
  const next = atomic.load<u32>(node, Node.Next);
  // Decisive instruction of release, if there is no successor. Tail: node -> nil
  if (next == 0 && atomic.cmpxchg<usize>(lock, node, 0, Lock.Tail) == node)
    inline.always(setClaim(node, 0, 0));
  else handOver(node, lock, next);
}

/** Takes the lock through a built-in node if it is free and nothing needs checking. */
function takeFast(lock: usize): bool {
  const node = inline.always(spareBuiltIn());
  if (!inline.always(isFastWith(node, lock, Thread.NodeBound))) return false;
  inline.always(setClaim(node, lock, Kind.Mcs));
  const status = mcsTry(node);
  if (status == Status.Pending) inline.always(setClaim(node, 0, 0));
  return checked(status, lock) == Status.Done;
}

export function mcsTryLock(lock: usize): bool {
  return takeFast(lock) || attempt(lock, Kind.Mcs);
}

export function mcsTryLockFor(lock: usize, milliseconds: f64): bool {
  return takeFast(lock) || acquire(lock, Kind.Mcs, milliseconds) == Status.Done;
}

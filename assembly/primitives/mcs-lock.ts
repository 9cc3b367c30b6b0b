import { checkAddress } from "../errors";
import { thread } from "../host";
import { Kind, Lock, Node, Role, Size, Stage, Status } from "../layout";
import { handOver, mcsIsMarked } from "../protocols/mcs-lock";
import { link } from "../queue/queue";
import { hasClaim, setClaim, setRole } from "../threads/claim";
import { mayTakeFastPath } from "../threads/nodes";
import { acquire, attempt, lockSlowly, release } from "../waiting/blocking";
import { expectsShortWait, spinBriefly } from "../waiting/spin";
import { Primitive } from "./primitive";
import { mcsRun } from "./run";

/** A lock that is granted in strict FIFO order. */
@unmanaged
export class McsLock extends Primitive {
  static readonly BYTES: i32 = Size.McsLock;

  @inline static at(address: usize): McsLock {
    return changetype<McsLock>(checkAddress(address, Size.McsLock));
  }

  @inline lock(): void {
    inline.always(mcsLock(this.address, 0));
  }

  @inline unlock(): void {
    inline.always(mcsUnlock(this.address, 0));
  }

  tryLock(): bool {
    return attempt(this.address, Kind.Mcs);
  }

  tryLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Mcs, milliseconds) == Status.Done;
  }

  /** Runs `section(argument)` under the lock, in FIFO order, on this thread or on the holder's. */
  @inline run(section: (argument: usize) => void, argument: usize): void {
    inline.always(mcsRun(this.address, section.index, argument));
  }
}

/** Stands for a predecessor or a `Next` word when the fast path did not get as far as reading one. */
const NOT_BEGUN: usize = 4;

export function mcsLock(lock: usize, extra: u32): void {
  let predecessor: usize = NOT_BEGUN;
  if (mayTakeFastPath()) {
    inline.always(setClaim(thread, lock, Kind.Mcs | Stage.Arriving | extra));
    // Decisive instruction of acquire. Tail: predecessor -> node
    predecessor = atomic.xchg<usize>(lock, thread, Lock.Tail);
    if (predecessor == 0) {
      if (!mcsIsMarked(lock)) {
        setRole(thread, Kind.Mcs | Stage.Queued | Role.Held | extra);
        return;
      }
    }
  }
  waitInLine(lock, extra, predecessor);
}

/** The paper's link and spin, kept short because a busy lock's every hand-off goes through it. */
function waitInLine(lock: usize, extra: u32, predecessor: usize): void {
  const role = Kind.Mcs | Stage.Queued | extra;
  if (predecessor == NOT_BEGUN) {
    lockSlowly(lock, Kind.Mcs | extra, false);
    return;
  }
  if (predecessor != 0) atomic.store<usize>(thread, predecessor, Node.Wait);
  setRole(thread, role);
  if (predecessor != 0 && expectsShortWait() && link(thread, predecessor)) {
    if (spinBriefly(thread + Node.Wait, u32(predecessor)) == 0 && !mcsIsMarked(lock)) {
      store<usize>(thread, 0, Node.Linked);
      setRole(thread, role | Role.Held);
      return;
    }
  }
  lockSlowly(lock, role, true);
}

export function mcsUnlock(lock: usize, extra: u32): void {
  let next = u32(NOT_BEGUN);
  if (inline.always(hasClaim(thread, lock, Kind.Mcs | Stage.Queued | Role.Held | extra))) {
    setRole(thread, Kind.Mcs | Stage.Closing);
    next = atomic.load<u32>(thread, Node.Next);
    if (next == 0) {
      // Decisive instruction of release, if it succeeds. Tail: node -> nil
      if (atomic.cmpxchg<usize>(lock, thread, 0, Lock.Tail) == thread) {
        inline.always(setClaim(thread, 0, 0));
        return;
      }
    }
  }
  if (next == u32(NOT_BEGUN)) release(lock, Kind.Mcs, extra);
  else handOver(thread, lock, next);
}

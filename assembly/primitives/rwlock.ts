import { Held, Kind, Role, Size, Status, Thread } from "../layout";
import { lowerFlag, slipIn } from "../protocols/rwlock";
import { endWordHold } from "../protocols/word";
import { holdsAs, setClaim } from "../threads/claim";
import { builtInFor, isFast, isFastWith, spareBuiltIn } from "../threads/fast-paths";
import { hasRoomAbove, heldTop, setHeldTop } from "../threads/held";
import { findReader } from "../threads/readers";
import { acquire, attempt, FOREVER } from "../waiting/blocking";
import { release } from "../waiting/release";
import { Primitive } from "./primitive";
import { attemptWord, grabWord, unlockWord } from "./word";

/** Many readers or one writer. Neither side starves. */
@unmanaged
export class RwLock extends Primitive {
  static readonly BYTES: i32 = Size.RwLock;
  private gate: u64;

  @inline static at(address: usize): RwLock {
    return changetype<RwLock>(address);
  }

  @inline readLock(): void {
    inline.always(readLock(this.address, 0));
  }

  @inline readUnlock(): void {
    inline.always(readUnlock(this.address, 0));
  }

  @inline tryReadLock(): bool {
    return tryReadLock(this.address);
  }

  @inline tryReadLockFor(milliseconds: f64): bool {
    return tryReadLockFor(this.address, milliseconds);
  }

  @inline writeLock(): void {
    inline.always(writeLock(this.address, 0));
  }

  @inline writeUnlock(): void {
    inline.always(writeUnlock(this.address, 0));
  }

  @inline tryWriteLock(): bool {
    return tryWriteLock(this.address);
  }

  @inline tryWriteLockFor(milliseconds: f64): bool {
    return tryWriteLockFor(this.address, milliseconds);
  }
}

// `turn` is the number of a JS guard, or 0.

/** Starts reading through a built-in node if there is no writer and nothing needs checking. */
export function readFast(lock: usize, turn: u32): bool {
  const node = inline.always(spareBuiltIn());
  if (!inline.always(isFastWith(node, lock, Thread.ReadBound))) return false;
  inline.always(setClaim(node, lock, Kind.Read | Role.Held | turn));
  if (inline.always(slipIn(node, lock, false))) return true;
  inline.always(setClaim(node, 0, 0));
  return false;
}

export function readLock(lock: usize, turn: u32): void {
  if (!inline.always(readFast(lock, turn))) acquire(lock, Kind.Read | turn, FOREVER);
}

export function readUnlock(lock: usize, turn: u32): void {
  const node = inline.always(builtInFor(lock));
  if (!inline.always(holdsAs(node, lock, Kind.Read | Role.Held, turn))) {
    release(lock, Kind.Read | turn);
    return;
  }
  inline.always(lowerFlag(node));
  inline.always(setClaim(node, 0, 0));
}

export function tryReadLock(lock: usize): bool {
  return readFast(lock, 0) || attempt(lock, Kind.Read);
}

export function tryReadLockFor(lock: usize, milliseconds: f64): bool {
  return readFast(lock, 0) || acquire(lock, Kind.Read, milliseconds) == Status.Done;
}

/** Starts writing if nobody has the word, nobody reads, and nothing needs checking. */
export function writeFast(lock: usize, turn: u32): bool {
  const top = inline.always(heldTop());
  if (!inline.always(isFast(lock)) || !inline.always(hasRoomAbove(top))) return false;
  // Until it is known that nobody reads, this thread's death must leave no mark.
  if (!inline.always(grabWord(top, lock, Kind.Write))) {
    inline.always(setHeldTop(top));
    return false;
  }
  if (inline.always(findReader(lock)) != 0) {
    endWordHold(top + Held.Bytes);
    return false;
  }
  store<u32>(top, Kind.Write | Role.Held | turn, Held.Bytes + Held.Role);
  return true;
}

export function writeLock(lock: usize, turn: u32): void {
  if (!writeFast(lock, turn)) acquire(lock, Kind.Write | turn, FOREVER);
}

export function writeUnlock(lock: usize, turn: u32): void {
  inline.always(unlockWord(lock, Kind.Write, turn));
}

export function tryWriteLock(lock: usize): bool {
  return writeFast(lock, 0) || attemptWord(lock, Kind.Write);
}

export function tryWriteLockFor(lock: usize, milliseconds: f64): bool {
  return writeFast(lock, 0) || acquire(lock, Kind.Write, milliseconds) == Status.Done;
}

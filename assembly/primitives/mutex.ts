import { Kind, Role, Size, Status } from "../layout";
import { isFast } from "../threads/fast-paths";
import { hasRoomAbove, heldTop, setHeldTop } from "../threads/held";
import { acquireMutex, FOREVER } from "../waiting/blocking";
import { Primitive } from "./primitive";
import { attemptWord, grabWord, unlockWord } from "./word";

/** The default lock. Running threads may overtake sleeping ones, a bounded number of times. */
@unmanaged
export class Mutex extends Primitive {
  static readonly BYTES: i32 = Size.Mutex;
  private gate: u64;

  @inline static at(address: usize): Mutex {
    return changetype<Mutex>(address);
  }

  @inline lock(): void {
    inline.always(mutexLock(this.address, 0));
  }

  @inline unlock(): void {
    inline.always(mutexUnlock(this.address, 0));
  }

  @inline tryLock(): bool {
    return inline.always(mutexTryLock(this.address));
  }

  @inline tryLockFor(milliseconds: f64): bool {
    return inline.always(mutexTryLockFor(this.address, milliseconds));
  }
}

// `turn` is the number of a JS guard, or 0.

/** What to do if the fast path fails. */
export enum Otherwise {
  Wait = 0,
  Try = 1,
  Return = 2,
}

/** Every way to ask. It is inlined with constant arguments, which leaves one call out. */
export function mutexTake(lock: usize, turn: u32, otherwise: Otherwise, milliseconds: f64): bool {
  const top = inline.always(heldTop());
  if (inline.always(isFast(lock))) {
    if (inline.always(hasRoomAbove(top))) {
      if (inline.always(grabWord(top, lock, Kind.Mutex | Role.Held | turn))) return true;
      inline.always(setHeldTop(top));
    }
  }
  if (otherwise == Otherwise.Return) return false;
  return otherwise == Otherwise.Try
    ? attemptWord(lock, Kind.Mutex)
    : acquireMutex(lock, Kind.Mutex | turn, milliseconds) == Status.Done;
}

export function mutexLock(lock: usize, turn: u32): void {
  inline.always(mutexTake(lock, turn, Otherwise.Wait, FOREVER));
}

export function mutexTryLock(lock: usize): bool {
  return inline.always(mutexTake(lock, 0, Otherwise.Try, 0));
}

export function mutexTryLockFor(lock: usize, milliseconds: f64): bool {
  return inline.always(mutexTake(lock, 0, Otherwise.Wait, milliseconds));
}

export function mutexUnlock(lock: usize, turn: u32): void {
  inline.always(unlockWord(lock, Kind.Mutex, turn));
}

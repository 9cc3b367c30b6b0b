import { Kind, Role, Size, Status } from "../layout";
import { isFast } from "../threads/fast-paths";
import { hasRoomAbove, heldTop, setHeldTop } from "../threads/held";
import { acquireWord, FOREVER } from "../waiting/blocking";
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

/** Every way to ask. It is inlined with constant arguments, which leaves one call out. */
function take(lock: usize, turn: u32, isTry: bool, milliseconds: f64): bool {
  const top = inline.always(heldTop());
  if (inline.always(isFast(lock))) {
    if (inline.always(hasRoomAbove(top))) {
      if (inline.always(grabWord(top, lock, Kind.Mutex | Role.Held | turn))) return true;
      inline.always(setHeldTop(top));
    }
  }
  return isTry
    ? attemptWord(lock, Kind.Mutex)
    : acquireWord(lock, Kind.Mutex | turn, milliseconds) == Status.Done;
}

export function mutexLock(lock: usize, turn: u32): void {
  inline.always(take(lock, turn, false, FOREVER));
}

export function mutexTryLock(lock: usize): bool {
  return inline.always(take(lock, 0, true, 0));
}

export function mutexTryLockFor(lock: usize, milliseconds: f64): bool {
  return inline.always(take(lock, 0, false, milliseconds));
}

export function mutexUnlock(lock: usize, turn: u32): void {
  inline.always(unlockWord(lock, Kind.Mutex, turn));
}

import { checkAddress } from "../errors";
import { thread } from "../host";
import { Kind, Role, Size, Status } from "../layout";
import { lowerFlag, slipIn } from "../protocols/rwlock";
import { hasClaim, setClaim, setRole } from "../threads/claim";
import { mayTakeFastPath } from "../threads/nodes";
import { acquire, attempt, FOREVER, lockSlowly, release } from "../waiting/blocking";
import { Primitive } from "./primitive";

/** Many readers or one writer. Neither side starves. */
@unmanaged
export class RwLock extends Primitive {
  static readonly BYTES: i32 = Size.RwLock;
  private gate: u64;

  @inline static at(address: usize): RwLock {
    return changetype<RwLock>(checkAddress(address, Size.RwLock));
  }

  @inline readLock(): void {
    inline.always(readLock(this.address, 0));
  }

  @inline readUnlock(): void {
    inline.always(readUnlock(this.address, 0));
  }

  tryReadLock(): bool {
    return attempt(this.address, Kind.Read);
  }

  tryReadLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Read, milliseconds) == Status.Done;
  }

  writeLock(): void {
    acquire(this.address, Kind.Write, FOREVER);
  }

  writeUnlock(): void {
    release(this.address, Kind.Write, 0);
  }

  tryWriteLock(): bool {
    return attempt(this.address, Kind.Write);
  }

  tryWriteLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Write, milliseconds) == Status.Done;
  }
}

export function readLock(lock: usize, extra: u32): void {
  const claimed = mayTakeFastPath();
  if (claimed) {
    setClaim(thread, lock, Kind.Read | extra);
    if (slipIn(thread, lock)) {
      setRole(thread, Kind.Read | Role.Held | extra);
      return;
    }
  }
  lockSlowly(lock, Kind.Read | extra, claimed);
}

export function readUnlock(lock: usize, extra: u32): void {
  if (!hasClaim(thread, lock, Kind.Read | Role.Held | extra)) {
    release(lock, Kind.Read, extra);
    return;
  }
  lowerFlag(thread);
  setClaim(thread, 0, 0);
}

import { raise } from "../errors";
import { Kind, Size, Status } from "../layout";
import { addPermits, takePermit } from "../protocols/semaphore";
import { admitAddress, isFast } from "../threads/fast-paths";
import { acquire, attempt, FOREVER } from "../waiting/blocking";
import { Primitive } from "./primitive";

/** Counts permits, and serves those who wait for one in order. Zeroed bytes have no permits. */
@unmanaged
export class Semaphore extends Primitive {
  static readonly BYTES: i32 = Size.Semaphore;
  private gate: u64;

  constructor(permits: i32) {
    super();
    this.release(permits);
  }

  @inline static at(address: usize): Semaphore {
    return changetype<Semaphore>(address);
  }

  /** For the preset: a global `new Semaphore(permits)`. Only the first thread adds the permits. */
  static __static(address: usize, permits: i32): Semaphore {
    const semaphore = Semaphore.at(address);
    if (atomic.xchg<u32>(address + Size.Semaphore, 1) == 0) semaphore.release(permits);
    return semaphore;
  }

  @inline acquire(): void {
    inline.always(semaphoreAcquire(this.address, FOREVER));
  }

  @inline tryAcquire(): bool {
    return inline.always(semaphoreTryAcquire(this.address));
  }

  @inline tryAcquireFor(milliseconds: f64): bool {
    return inline.always(semaphoreAcquire(this.address, milliseconds));
  }

  @inline release(permits: i32 = 1): void {
    inline.always(semaphoreRelease(this.address, permits));
  }
}

export function semaphoreAcquire(semaphore: usize, milliseconds: f64): bool {
  if (inline.always(isFast(semaphore)) && inline.always(takePermit(semaphore))) return true;
  return acquire(semaphore, Kind.Semaphore, milliseconds) == Status.Done;
}

export function semaphoreTryAcquire(semaphore: usize): bool {
  return inline.always(isFast(semaphore))
    ? inline.always(takePermit(semaphore))
    : attempt(semaphore, Kind.Semaphore);
}

export function semaphoreRelease(semaphore: usize, permits: u32): void {
  if (!inline.always(isFast(semaphore))) admitAddress(semaphore, Size.Semaphore);
  if (!inline.always(addPermits(semaphore, permits))) raise(Status.BadCount, semaphore);
}

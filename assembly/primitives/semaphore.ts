import { checkAddress } from "../errors";
import { Kind, Size, Status } from "../layout";
import { semaphoreRelease } from "../protocols/semaphore";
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
    return changetype<Semaphore>(checkAddress(address, Size.Semaphore));
  }

  /** For the preset: a global `new Semaphore(permits)`. Only the first thread adds the permits. */
  static __static(address: usize, permits: i32): Semaphore {
    const semaphore = Semaphore.at(address);
    if (atomic.xchg<u32>(address + Size.Semaphore, 1) == 0) semaphore.release(permits);
    return semaphore;
  }

  acquire(): void {
    acquire(this.address, Kind.Semaphore, FOREVER);
  }

  tryAcquire(): bool {
    return attempt(this.address, Kind.Semaphore);
  }

  tryAcquireFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Semaphore, milliseconds) == Status.Done;
  }

  release(permits: i32 = 1): void {
    semaphoreRelease(this.address, permits);
  }
}

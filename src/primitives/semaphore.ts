import { Kind, Limit, Size } from "../../assembly/layout.js";
import { requireInteger } from "../errors/arguments.js";
import type { AnyRuntime } from "../thread/context.js";
import type { WaitOptions } from "../thread/requests.js";
import { existing, Primitive, type PrimitiveOptions } from "./primitive.js";

/** Counts permits, and serves those who wait for one in order. Any thread may release one. */
export class Semaphore extends Primitive {
  static readonly BYTES: number = Size.Semaphore;

  constructor(runtime: AnyRuntime, permits: number, options?: PrimitiveOptions) {
    requireInteger("permits", permits, 0, Limit.Permits);
    super(runtime, Size.Semaphore, options);
    if (permits > 0) this.release(permits);
  }

  /** The semaphore at an address, which is a multiple of 8. Zeroed bytes are one with no permits. */
  static at(runtime: AnyRuntime, address: number): Semaphore {
    return new Semaphore(runtime, 0, existing(address));
  }

  acquire(): void {
    this.takeFor(Kind.Semaphore, Infinity);
  }

  tryAcquire(): boolean {
    return this.core.attempt(this.address, Kind.Semaphore) !== 0;
  }

  tryAcquireFor(milliseconds: number): boolean {
    return this.takeFor(Kind.Semaphore, milliseconds);
  }

  async acquireAsync(options?: WaitOptions): Promise<void> {
    await this.request(Kind.Semaphore, options);
  }

  release(permits = 1): void {
    this.core.mcs_semaphore_release(this.address, requireInteger("permits", permits, 0, Limit.Permits));
  }
}

import { Kind, Size } from "../../assembly/layout.js";
import { requireFunction } from "../errors/arguments.js";
import type { AnyRuntime } from "../thread/context.js";
import { checkWait, type WaitOptions } from "../thread/requests.js";
import { refusePromise } from "./guard.js";
import { existing, Primitive, type PrimitiveOptions } from "./primitive.js";

/** Runs one function to completion, once, however many threads ask. */
export class Once extends Primitive {
  static readonly BYTES: number = Size.Once;

  constructor(runtime: AnyRuntime, options?: PrimitiveOptions) {
    super(runtime, Size.Once, options);
  }

  /** The Once at an address, which is a multiple of 8. Zeroed bytes are one that has not run. */
  static at(runtime: AnyRuntime, address: number): Once {
    return new Once(runtime, existing(address));
  }

  /** Returns once some caller's function has returned. If one throws or dies, the next caller runs its own. */
  call(fn: () => void): void {
    requireFunction("fn", fn);
    if (!this.core.onceBegin(this.address, false)) return;
    let succeeded = false;
    try {
      refusePromise(fn(), "callAsync");
      succeeded = true;
    } finally {
      this.core.onceEnd(this.address, false, succeeded);
    }
  }

  /** As `call`, without blocking. `fn` may be async. */
  async callAsync(fn: () => unknown, options?: WaitOptions): Promise<void> {
    requireFunction("fn", fn);
    checkWait(options);
    if (this.core.onceIsDone(this.address)) return;
    await this.request(Kind.Once, options);
    let succeeded = false;
    try {
      if (!this.core.onceIsDone(this.address)) await fn();
      succeeded = true;
    } finally {
      this.core.onceEnd(this.address, false, succeeded);
    }
  }

  /** @internal */
  override get hasWord(): boolean {
    return true;
  }
}

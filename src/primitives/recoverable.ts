// What the locks share, RwLock's write side included: taking a turn, and recovering from a dead holder.

import { Kind, Role } from "../../assembly/layout.js";
import { requireFunction } from "../errors/arguments.js";
import type { WaitOptions } from "../thread/requests.js";
import { turnOf } from "../thread/turns.js";
import { during, duringAsync, type Guard, type Releasable, refusePromise, Turn } from "./guard.js";
import { Primitive } from "./primitive.js";

export abstract class Recoverable extends Primitive {
  /** @internal How it is held exclusively. */
  abstract get kind(): Kind;

  /** @internal */
  abstract releaseTurn(turn: number): void;

  /** @internal */
  override get hasWord(): boolean {
    return this.kind !== Kind.Mcs;
  }

  /** @internal */
  take(role: number): Guard {
    const serial = this.context.turns.next();
    this.core.acquire(this.address, role | turnOf(serial), Infinity);
    return new Turn(this, serial);
  }

  /** @internal */
  async takeAsync(role: number, options?: WaitOptions, side: Releasable = this): Promise<Guard> {
    const serial = this.context.turns.next();
    await this.request(role | turnOf(serial), options);
    return new Turn(side, serial);
  }

  /**
   * Takes the lock, and if a dead holder has marked it, runs `repair` and clears the mark. Returns
   * whether it did. If `repair` throws, the mark stays.
   */
  recover(repair: () => void): boolean {
    requireFunction("repair", repair);
    return during(this.take(this.kind | Role.Recovering), () => {
      if (!this.core.isMarked(this.address, this.kind)) return false;
      refusePromise(repair(), "recoverAsync");
      this.core.unmark(this.address, this.kind);
      return true;
    });
  }

  /** As `recover`, without blocking. `repair` may be async. */
  async recoverAsync(repair: () => unknown, options?: WaitOptions): Promise<boolean> {
    requireFunction("repair", repair);
    return duringAsync(await this.takeAsync(this.kind | Role.Recovering, options), async () => {
      if (!this.core.isMarked(this.address, this.kind)) return false;
      await repair();
      this.core.unmark(this.address, this.kind);
      return true;
    });
  }
}

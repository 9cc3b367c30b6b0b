import { Kind, Node, Size } from "../../assembly/layout.js";
import type { AnyRuntime } from "../thread/context.js";
import type { WaitOptions } from "../thread/requests.js";
import { turnOf } from "../thread/turns.js";
import { type Guard, type Releasable, Turn } from "./guard.js";
import { existing, type PrimitiveOptions } from "./primitive.js";
import { Recoverable } from "./recoverable.js";

/** Many readers or one writer. Neither side starves. A dead writer marks it; a dead reader is dropped. */
export class RwLock extends Recoverable {
  static readonly BYTES: number = Size.RwLock;
  readonly #readSide: Releasable = {
    context: this.context,
    address: this.address,
    releaseTurn: (turn) => {
      this.core.readUnlock(this.address, turn);
      this.context.requests.released(this.address);
    },
  };

  constructor(runtime: AnyRuntime, options?: PrimitiveOptions) {
    super(runtime, Size.RwLock, options);
  }

  /** The lock at an address, which is a multiple of 8. Zeroed bytes are an unlocked one. */
  static at(runtime: AnyRuntime, address: number): RwLock {
    return new RwLock(runtime, existing(address));
  }

  readLock(): Guard {
    const serial = this.context.turns.next();
    this.core.readLock(this.address, turnOf(serial));
    return new Turn(this.#readSide, serial);
  }

  readUnlock(): void {
    this.#readSide.releaseTurn(0);
  }

  tryReadLock(): boolean {
    return this.core.attempt(this.address, Kind.Read) !== 0;
  }

  tryReadLockFor(milliseconds: number): boolean {
    return this.takeFor(Kind.Read, milliseconds);
  }

  readLockAsync(options?: WaitOptions): Promise<Guard> {
    return this.takeAsync(Kind.Read, options, this.#readSide);
  }

  writeLock(): Guard {
    const serial = this.context.turns.next();
    this.core.writeLock(this.address, turnOf(serial));
    return new Turn(this, serial);
  }

  writeUnlock(): void {
    this.releaseTurn(0);
  }

  tryWriteLock(): boolean {
    return this.core.attempt(this.address, Kind.Write) !== 0;
  }

  tryWriteLockFor(milliseconds: number): boolean {
    return this.takeFor(Kind.Write, milliseconds);
  }

  writeLockAsync(options?: WaitOptions): Promise<Guard> {
    return this.takeAsync(Kind.Write, options);
  }

  /** @internal */
  releaseTurn(turn: number): void {
    this.core.writeUnlock(this.address, turn);
    this.context.requests.released(this.address);
  }

  /** @internal */
  get kind(): Kind {
    return Kind.Write;
  }

  /** @internal */
  override isInUse(): boolean {
    return super.isInUse() || this.isNamedIn(Node.Reading);
  }
}

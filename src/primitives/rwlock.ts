import { Kind, Node, Size } from "../../assembly/layout.js";
import type { Runtime } from "../runtime.js";
import type { WaitOptions } from "../thread/requests.js";
import { type Guard, nextTurn, type Releasable, Turn } from "./guard.js";
import { existing, type PrimitiveOptions } from "./primitive.js";
import { Recoverable } from "./recoverable.js";

/** Many readers or one writer. Neither side starves. A dead writer marks it; a dead reader is dropped. */
export class RwLock extends Recoverable {
  static readonly BYTES: number = Size.RwLock;
  readonly #readSide: Releasable = { releaseTurn: (turn) => this.core.readUnlock(this.address, turn) };

  constructor(runtime: Runtime<unknown>, options?: PrimitiveOptions) {
    super(runtime, Size.RwLock, options);
  }

  /** The lock at an address, which is a multiple of 8. Zeroed bytes are an unlocked one. */
  static at(runtime: Runtime<unknown>, address: number): RwLock {
    return new RwLock(runtime, existing(address));
  }

  readLock(): Guard {
    const turn = nextTurn(this.context);
    this.core.readLock(this.address, turn);
    return new Turn(this.#readSide, turn);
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
    const turn = nextTurn(this.context);
    this.core.writeLock(this.address, turn);
    return new Turn(this, turn);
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

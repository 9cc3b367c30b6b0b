import { hasCode, McsError } from "../errors/catalogue.js";
import { isA } from "../errors/realms.js";
import type { Context } from "../thread/context.js";
import { turnOf } from "../thread/turns.js";

/** One turn with a lock. `using guard = mutex.lock()` ends it with the block. */
export interface Guard extends Disposable {
  /** Ends the turn. Throws `ERR_NOT_OWNER` if it has already ended, whoever holds the lock now. */
  unlock(): void;
}

/** Engines that lack `using` get it from a compiler, which looks for this symbol. */
const dispose: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

export interface Releasable {
  readonly context: Context;
  readonly address: number;
  /** `turn` is a guard's number as the core keeps it, or 0 for any. */
  releaseTurn(turn: number): void;
}

/** Ends the turn with this serial number. With `quietly`, it is no error if something else has. */
export function endTurn(lock: Releasable, serial: number, quietly: boolean): void {
  const { turns } = lock.context;
  const turn = turnOf(serial);
  let isExcused = quietly;
  try {
    if (serial === 0 || !turns.isRecent(serial))
      throw new McsError("ERR_NOT_OWNER", "This guard has already been released.");
    if (turns.interludes.size > 0) isExcused = endInterlude(lock, turn) || quietly;
    lock.releaseTurn(turn);
  } catch (error) {
    if (!isExcused || !hasCode(error, "ERR_NOT_OWNER")) throw error;
  }
}

function endInterlude({ context, address }: Releasable, turn: number): boolean {
  const interlude = context.turns.interludes.get(turn);
  if (interlude?.lock === address) interlude.end();
  return interlude?.lock === address;
}

export class Turn implements Guard {
  readonly #lock: Releasable;
  #serial: number;

  constructor(lock: Releasable, serial: number) {
    this.#lock = lock;
    this.#serial = serial;
  }

  unlock(): void {
    endTurn(this.#lock, this.#serial, false);
    this.#serial = 0;
  }

  /** Ends the turn unless something else has: an early `unlock`, or a failed wait on a Condvar. */
  [dispose](): void {
    if (this.#serial !== 0) endTurn(this.#lock, this.#serial, true);
    this.#serial = 0;
  }
}

export function during<T>(guard: Guard, fn: () => T): T {
  try {
    return fn();
  } finally {
    guard[dispose]();
  }
}

export async function duringAsync<T>(guard: Guard, fn: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await fn();
  } finally {
    guard[dispose]();
  }
}

/** A function that is still running when it returns has not finished what the caller is about to record. */
export function refusePromise(result: unknown, twin: string): void {
  if (isA(result, "Promise"))
    throw new McsError("ERR_BAD_ARGUMENT", `The function returned a promise. Use ${twin}() for it.`);
}

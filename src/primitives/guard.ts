import { Role } from "../../assembly/layout.js";
import { hasCode, McsError } from "../errors/catalogue.js";
import type { Context } from "../thread/context.js";

/** One turn with a lock. `using guard = mutex.lock()` ends it with the block. */
export interface Guard extends Disposable {
  /** Ends the turn. Throws `ERR_NOT_OWNER` if it has already ended, whoever holds the lock now. */
  unlock(): void;
}

export interface Releasable {
  releaseTurn(turn: number): void;
}

/** Engines that lack `using` get it from a compiler, which looks for this symbol. */
const dispose: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

/** Numbers a turn. The node that holds the lock carries the number, so a guard can only end its own turn. */
export function nextTurn(context: Context): number {
  context.turn = (context.turn + Role.Turn) & 0x3fffffff || Role.Turn;
  return context.turn;
}

export class Turn implements Guard {
  readonly #lock: Releasable;
  #turn: number;

  constructor(lock: Releasable, turn: number) {
    this.#lock = lock;
    this.#turn = turn;
  }

  unlock(): void {
    const turn = this.#turn;
    if (turn === 0) throw new McsError("ERR_NOT_OWNER", "This guard has already been released.");
    this.#lock.releaseTurn(turn);
    this.#turn = 0;
  }

  /** Ends the turn unless something else has: an early `unlock`, or a failed wait on a Condvar. */
  [dispose](): void {
    if (this.#turn !== 0) endTurn(this.#lock, this.#turn);
    this.#turn = 0;
  }
}

/** Ends a turn unless something else has. */
export function endTurn(lock: Releasable, turn: number): void {
  try {
    lock.releaseTurn(turn);
  } catch (error) {
    if (!hasCode(error, "ERR_NOT_OWNER")) throw error;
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
  if (result instanceof Promise)
    throw new McsError("ERR_BAD_ARGUMENT", `The function returned a promise. Use ${twin}() for it.`);
}

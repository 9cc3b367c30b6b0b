// What a thread can do that others might notice. Scripts, which are generators, yield these too.

import type { Instruction } from "./decode.js";
import type { Value } from "./numeric.js";

/** 64-bit operands are split in two, since bigints are too slow for the search's inner loop. */
export interface Access {
  type: "access";
  op:
    | "load"
    | "store"
    | "add"
    | "sub"
    | "and"
    | "or"
    | "xor"
    | "xchg"
    | "cmpxchg"
    | "wait"
    | "notify"
    | "fill"
    | "copy";
  address: number;
  bytes: number;
  atomic: boolean;
  /** The value to write or combine. A count for `notify`, and the source for `copy`. */
  low: number;
  high: number;
  expectedLow: number;
  expectedHigh: number;
  /** For `wait`: milliseconds, or Infinity. */
  timeout: number;
  /** Where it comes from, unless that is a script. */
  site?: { func: string; instruction: Instruction };
}

export type Action =
  | Access
  /** Lets other threads run, once `ready` holds. With `idle`, it is no fault if it never does. */
  | { type: "until"; ready(): boolean; idle: boolean }
  /** Tells a property what the thread is doing. The script gets what `tell` returns. */
  | { type: "note"; tell(): number | undefined }
  | { type: "trap"; message: string }
  | { type: "end" };

export type Request =
  Action | { type: "call"; name: string; args: Value[] } | { type: "clock"; advance: number };

export type Script<Result = void> = Generator<Request, Result, number>;

/** Part of a thread's program. Only what happened in the current phase is state. Returning true repeats it. */
export type Phase = () => Script<boolean> | Script;

/** Thrown by an import. It unwinds Wasm, and a script can catch it. */
export class Thrown extends Error {
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

export function access(op: Access["op"], address: number, atomic: boolean, low = 0, expectedLow = 0): Access {
  return {
    type: "access",
    op,
    address,
    bytes: 4,
    atomic,
    low,
    high: 0,
    expectedLow,
    expectedHigh: 0,
    timeout: Infinity,
    site: undefined,
  };
}

export const call = (name: string, ...args: Value[]): Request => ({ type: "call", name, args });
export const load = (address: number, atomic = false): Request => access("load", address, atomic);
export const store = (address: number, low: number, atomic = false): Request =>
  access("store", address, atomic, low);
export const wait = (address: number, expectedLow: number): Request =>
  access("wait", address, true, 0, expectedLow);
export const until = (ready: () => boolean, idle = false): Request => ({ type: "until", ready, idle });
export const pause = (): Request => until(() => true);

export function note(tell: () => unknown): Request {
  return { type: "note", tell: () => Number(tell()) || 0 };
}

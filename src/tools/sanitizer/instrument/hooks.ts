// The engine's functions that an instrumented module imports, after its own imported functions.

import type { ValueType } from "./bytes.js";

/** The module that they are imported from, and the custom section that tells about the instrumented module. */
export const NAMESPACE = "mcs-wasm sanitize";

const words = (count: number): ValueType[] => Array(count).fill("i32");

/** The parameters of each. */
export const HOOKS = {
  read1: words(2),
  read2: words(2),
  read4: words(2),
  read8: words(2),
  write1: words(2),
  write2: words(2),
  write4: words(3),
  write8: [...words(2), "i64"],
  readRange: words(3),
  writeRange: words(3),
  before: [...words(3), "i64", "i64"],
  after: [...words(3), "i64", "i64", "i64"],
  sleeping: words(2),
  signed: words(1),
  moveStack: words(1),
  noteStatic: words(2),
  entered: words(1),
  calling: words(2),
  returned: words(1),
  intercepting: words(3),
  intercepted: words(7),
} satisfies Record<string, ValueType[]>;

export type Hook = keyof typeof HOOKS;
/** These return a ticket, which later hooks are given. */
export const TICKETING: Hook[] = ["entered", "intercepting"];
export const HOOK_NAMES = Object.keys(HOOKS) as Hook[];

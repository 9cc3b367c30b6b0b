// The functions of the C library that are known by name: see src/tools/sanitizer/instrument/libc.ts.

import { sizeSlotOf } from "./heaps";
import { peek } from "./host";
import { Cell, Intercept } from "./layout";
import { range } from "./plain";
import { forget } from "./shadow";
import { catchUp, forgetPutOff, Mode, mode, setMode } from "./variables";

/** The value of musl's rwlock while a writer holds it. */
export const WRITTEN: u32 = 0x7fffffff;

/** Returns the mode to give back to `leave`. */
export function enter(intercept: Intercept, site: u32, first: u32): Mode {
  const earlier = mode;
  if (earlier != Mode.Usual) return earlier;
  forgetPutOff();
  if ((intercept == Intercept.Free || intercept == Intercept.Realloc) && first != 0)
    range(first, site, load<u32>(sizeSlotOf(first)), Cell.Write, true);
  if (intercept <= Intercept.Chore) setMode(Mode.Hidden);
  else if (intercept == Intercept.TryLock) setMode(Mode.Trying);
  else if (intercept == Intercept.ReadLock || (peek(first) & WRITTEN) != WRITTEN) setMode(Mode.Reading);
  return earlier;
}

/** Before an indirect call. From inside one of these functions that is a proxied call, which the queue's lock does order. */
export function calling(): void {
  if (mode == Mode.Usual) return;
  catchUp();
  setMode(Mode.Usual);
}

export function leave(
  intercept: Intercept,
  earlier: Mode,
  result: u32,
  first: u32,
  second: u32,
  third: u32,
): void {
  // After a proxied call, whatever this was inside of stays in the open too.
  if (earlier == Mode.Usual) setMode(earlier);
  if (intercept >= Intercept.Free || earlier == Mode.Hidden) return;
  const isPosix = intercept == Intercept.PosixMemalign;
  const block = !isPosix ? result : result == 0 ? peek(first) : 0;
  if (block == 0) return;
  const bytes =
    intercept == Intercept.Malloc
      ? first
      : intercept == Intercept.Calloc
        ? first * second
        : isPosix
          ? third
          : second;
  forget(block, bytes);
  store<u32>(sizeSlotOf(block), bytes);
}

// The functions of the C library that are known by name: see src/sanitizer/instrument/libc.ts.

import { sizeSlotOf } from "./heaps";
import { peek } from "./host";
import { Cell, Intercept } from "./layout";
import { range } from "./plain";
import { forget } from "./shadow";
import { Mode, mode, setMode } from "./variables";

/** The value of musl's rwlock while a writer holds it. */
export const WRITTEN: u32 = 0x7fffffff;

/** Whether the allocator's lock may be ignored. That takes knowing where it can run proxied calls. */
let hidesLock = false;

export function hideAllocatorsLock(): void {
  hidesLock = true;
}

/** Returns the mode to give back to `leave`. */
export function enter(intercept: Intercept, site: u32, first: u32): Mode {
  const earlier = mode;
  if (intercept == Intercept.Sleep) {
    if (earlier == Mode.Allocating) setMode(Mode.Usual);
  } else if (intercept == Intercept.ReadLock) {
    setMode(Mode.Reading);
  } else if (intercept == Intercept.RwUnlock) {
    if ((peek(first) & WRITTEN) != WRITTEN) setMode(Mode.Reading);
  } else if (hidesLock && earlier != Mode.Allocating) {
    if ((intercept == Intercept.Free || intercept == Intercept.Realloc) && first != 0)
      range(first, site, load<u32>(sizeSlotOf(first)), Cell.Write, true);
    setMode(Mode.Allocating);
  }
  return earlier;
}

export function leave(
  intercept: Intercept,
  earlier: Mode,
  result: u32,
  first: u32,
  second: u32,
  third: u32,
): void {
  setMode(earlier);
  if (intercept >= Intercept.Free || earlier == Mode.Allocating) return;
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

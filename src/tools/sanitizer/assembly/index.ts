// The sanitizer's engine: the hooks that instrumented code calls, and a few questions for JS.

import { blockBytes } from "./heaps";
import { own, space } from "./host";
import { Shared, Watched } from "./layout";

export { adoptRecord, after, before } from "./atomics";
export { calling, entered, isCalledBySystem, returned } from "./calls";
export { delay } from "./delays";
export { blockAround, blockAt, isStatic } from "./heaps";
export { setRecord } from "./holds";
export { holderOf, sleeping } from "./musl";
export {
  read1,
  read2,
  read4,
  read8,
  readRange,
  watchObjects,
  write1,
  write2,
  write4,
  write8,
  writeRange,
} from "./plain";
export { createThread, intercepted, intercepting } from "./wrapped";

export function lastBlockBytes(): u32 {
  return blockBytes;
}

/** A runtime is being laid out here. */
export function signed(root: u32): void {
  store<u32>(Shared.Roots + space * 4, root);
}

export function moveStack(pointer: u32): void {
  store<u32>(own, pointer, Watched.StackPointer);
}

/** A module's start function has laid out static data here. */
export function noteStatic(start: u32, bytes: u32): void {
  const first = Shared.StaticStarts + space * 4;
  const end = Shared.StaticEnds + space * 4;
  store<u32>(first, load<u32>(end) != 0 ? min(load<u32>(first), start) : start);
  store<u32>(end, max(load<u32>(end), start + bytes));
}

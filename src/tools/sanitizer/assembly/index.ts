// The sanitizer's engine: the hooks that instrumented code calls, and a few questions for JS.

import { blockBytes } from "./heaps";
import { own, space } from "./host";
import { Shared, Watched } from "./layout";

export { adoptRecord, after, before, holderOf, sleeping } from "./atomics";
export { delay } from "./delays";
export { blockAround } from "./heaps";
export { setRecord } from "./holds";
export { calling, enter, leave } from "./libc";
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

/** A module's start function has laid out static data up to here. */
export function noteStatic(end: u32): void {
  const slot = Shared.StaticEnds + space * 4;
  store<u32>(slot, max(load<u32>(slot), end));
}

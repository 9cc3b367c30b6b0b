// What the preset compiles `memory.fill` and `memory.copy` to. V8 checks those two against a size of
// the memory that may predate another thread's growing it, and would trap on a block that is valid.

import { reach } from "../../host";

function cover(address: usize, bytes: usize): void {
  // An address past the heap must still trap, so this asks only to see what is there.
  if (u64(address) + bytes > u64(memory.size()) << 16) reach(0);
}

export function __fill(target: usize, value: u8, bytes: usize): void {
  inline.always(cover(target, bytes));
  memory.fill(target, value, bytes);
}

export function __copy(target: usize, source: usize, bytes: usize): void {
  inline.always(cover(max(target, source), bytes));
  memory.copy(target, source, bytes);
}

// Races of Emscripten's own that can be told only while the program runs. report/emscripten.ts has the others.

import type { Frame } from "../events.js";

/** In libc++'s `basic_ios`: the fields that plain output writes, which are the width, the state and the fill. */
const OUTPUT_FIELDS = [12, 16, 76, 80];
const BUFFER_IN_STREAM = 24;
const FILE_IN_BUFFER = 32;
const DESCRIPTOR_IN_FILE = 60;
/** The first word of `stdout` and of `stderr`, but for the bits that change: it is permanent, and cannot be read. */
const STANDARD_FLAGS = 5;
const CHANGING_FLAGS = 0x70;

/** C++ lets threads write to `std::cout` and its kin at once, and libc++ then races on those fields. */
export function isStandardStream(memory: WebAssembly.Memory, address: number): boolean {
  const words = new Uint32Array(memory.buffer);
  const follow = (pointer: number, offset: number): number =>
    (pointer > 0 && words[(pointer + offset) / 4]) || 0;
  return OUTPUT_FIELDS.some((field) => {
    const file = follow(follow((address & -4) - field, BUFFER_IN_STREAM), FILE_IN_BUFFER);
    return (
      (follow(file, 0) & ~CHANGING_FLAGS) === STANDARD_FLAGS &&
      [1, 2].includes(follow(file, DESCRIPTOR_IN_FILE))
    );
  });
}

/** At exit, Emscripten frees the data of the threads that are still running before it stops them. */
export function isTearingDown(stack: Frame[]): boolean {
  return stack.some((frame) => "function" in frame && frame.function.endsWith("terminateAllThreads"));
}

// Looks through a module's instructions for the signs of an allocator of its own.

import type { Reader } from "./reader.js";

const OP = {
  branchTable: 0x0e,
  typedSelect: 0x1c,
  tryTable: 0x1f,
  grow: 0x40,
  i32: 0x41,
  f32: 0x43,
  f64: 0x44,
};
const PREFIX = { misc: 0xfc, simd: 0xfd, atomic: 0xfe };
/** A linker writes an address as a number of the longest length, and a compiler its constants as the shortest. */
const RELOCATED_BYTES = 5;
const FIRST_LOAD = 0x28;
const LAST_STORE = 0x3e;

const isIn = (op: number, ...ranges: number[]): boolean =>
  ranges.some((from, index) => index % 2 === 0 && op >= from && op <= (ranges[index + 1] as number));

/** How many numbers follow an opcode that has no prefix. */
function immediates(op: number): number {
  if (op === 0x11 || op === 0x13 || isIn(op, FIRST_LOAD, LAST_STORE)) return 2;
  return Number(
    isIn(op, 2, 4, 6, 9, 0x0c, 0x0d, 0x10, 0x15, 0x18, 0x18, 0x20, 0x26, 0x3f, 0x42, 0xd0, 0xd0, 0xd2, 0xd2),
  );
}

function skipPrefixed(reader: Reader, prefix: number): void {
  const op = reader.number();
  if (prefix === PREFIX.atomic) reader.skipNumbers(op === 3 ? 1 : 2);
  else if (prefix === PREFIX.misc) reader.skipNumbers(op < 8 ? 0 : op < 15 && op % 2 === 0 ? 2 : 1);
  else if (isIn(op, 0, 11, 84, 93)) reader.skipNumbers(isIn(op, 84, 91) ? 3 : 2);
  else reader.at += isIn(op, 12, 13) ? 16 : Number(isIn(op, 21, 34));
}

/** Whether any function grows the memory or names the address where the linker's heap begins. The reader is at the code section. */
export function usesOwnHeap(reader: Reader, heapBase: number | undefined): boolean {
  for (let functions = reader.number(); functions > 0; functions--) {
    const end = reader.number() + reader.at;
    reader.skipNumbers(reader.number() * 2);
    while (reader.at < end) {
      const op = reader.byte();
      if (op === OP.grow) return true;
      if (op === OP.i32 || isIn(op, FIRST_LOAD, LAST_STORE)) {
        if (op !== OP.i32) reader.number();
        const from = reader.at;
        // An optimiser shortens addresses too. Then only one that is no round number says anything.
        if (reader.number() === heapBase && (reader.at - from === RELOCATED_BYTES || heapBase % 1024 !== 0))
          return true;
      } else if (op >= PREFIX.misc) skipPrefixed(reader, op);
      else if (op === OP.f32 || op === OP.f64) reader.at += op === OP.f32 ? 4 : 8;
      else if (op === OP.branchTable || op === OP.typedSelect)
        reader.skipNumbers(reader.number() + Number(op === OP.branchTable));
      else if (op === OP.tryTable) {
        reader.number();
        for (let catches = reader.number(); catches > 0; catches--)
          reader.skipNumbers(reader.byte() < 2 ? 2 : 1);
      } else reader.skipNumbers(immediates(op));
    }
    reader.at = end;
  }
  return false;
}

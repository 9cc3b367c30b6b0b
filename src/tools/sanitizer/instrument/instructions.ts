// Decodes one instruction as far as the sanitizer needs: its length, and what it does to memory.

import { Op } from "../assembly/layout.js";
import { type Decoder, Unreadable, type ValueType } from "./bytes.js";

export const CODE = {
  if: 0x04,
  end: 0x0b,
  call: 0x10,
  returnCall: 0x12,
  localGet: 0x20,
  localSet: 0x21,
  localTee: 0x22,
  globalSet: 0x24,
  i32: 0x41,
  i64: 0x42,
  i32Eq: 0x46,
  i64Eq: 0x51,
  i32Add: 0x6a,
  i32And: 0x71,
  i64And: 0x83,
  wrap: 0xa7,
  extend: 0xad,
  refFunc: 0xd2,
  gc: 0xfb,
  misc: 0xfc,
  simd: 0xfd,
  atomic: 0xfe,
};

interface Addressed {
  bytes: number;
  offset: number;
  /** Where its alignment and offset begin. */
  argumentAt: number;
}

export type Instruction =
  | { kind: "other" | "indirect call"; code: number }
  | { kind: "function" | "global" | "constant"; code: number; value: number }
  /** `operand` is the type of what lies above the address on the stack. */
  | (Addressed & { kind: "load" | "store"; operand?: ValueType })
  | (Addressed & { kind: "atomic"; op: Op; type: "i32" | "i64"; shape: number })
  | (Addressed & { kind: "wait"; type: "i32" | "i64" })
  | { kind: "bulk"; reads: boolean; writes: boolean };

const within = (code: number, first: number, last: number): boolean => code >= first && code <= last;

const LOAD_BYTES = [4, 8, 4, 8, 1, 1, 2, 2, 1, 1, 2, 2, 4, 4];
const STORE_BYTES = [4, 8, 4, 8, 1, 2, 1, 2, 4];
const STORE_TYPES: ValueType[] = ["i32", "i64", "f32", "f64", "i32", "i32", "i64", "i64", "i64"];
/** Each kind of atomic instruction comes in these seven shapes. */
const ATOMIC_BYTES = [4, 8, 1, 2, 1, 2, 4];
const ATOMIC_TYPES = ["i32", "i64", "i32", "i32", "i64", "i64", "i64"] as const;
const ATOMIC_OPS = [
  Op.Load,
  Op.Store,
  Op.Update,
  Op.Update,
  Op.And,
  Op.Update,
  Op.Update,
  Op.Swap,
  Op.CompareAndSwap,
];
export const FIRST_ATOMIC_LOAD = 0x10;
const SIMD_LOAD_BYTES = [16, 8, 8, 8, 8, 8, 8, 1, 2, 4, 8];
/** How many numbers follow each of the garbage collector's instructions, and each from `memory.init` on. */
const GC_NUMBERS = [
  1, 1, 2, 2, 2, 2, 1, 1, 2, 2, 2, 1, 1, 1, 1, 0, 1, 2, 2, 2, 1, 1, 1, 1, 4, 4, 0, 0, 0, 0, 0,
];
const MISC_NUMBERS = [2, 1, 2, 1, 2, 1, 2, 1, 1, 1, 1, 0, 0, 0, 0];
const HAS_MEMORY_INDEX = 64;

function unknown(...codes: number[]): never {
  throw new Unreadable(`it has the instruction ${codes.map((code) => `0x${code.toString(16)}`).join(" ")}`);
}

/** An access to another memory than the first is none of the sanitizer's business. */
function access<T extends object>(from: Decoder, bytes: number, facts: T): (Addressed & T) | Instruction {
  const argumentAt = from.at;
  const memory = from.number() & HAS_MEMORY_INDEX ? from.number() : 0;
  const offset = from.number();
  return memory === 0 ? { bytes, offset, argumentAt, ...facts } : { kind: "other", code: 0 };
}

function atomic(from: Decoder): Instruction {
  const code = from.number();
  if (code === 0) return access(from, 4, { kind: "atomic", op: Op.Notify, type: "i32", shape: 0 } as const);
  if (code <= 2) return access(from, code * 4, { kind: "wait", type: code === 1 ? "i32" : "i64" } as const);
  // A fence, and `pause`.
  if (code === 3) from.byte();
  if (code <= 4) return { kind: "other", code: CODE.atomic };
  const shape = (code - FIRST_ATOMIC_LOAD) % 7;
  const op = ATOMIC_OPS[Math.floor((code - FIRST_ATOMIC_LOAD) / 7)] ?? unknown(CODE.atomic, code);
  return access(
    from,
    ATOMIC_BYTES[shape] as number,
    { kind: "atomic", op, type: ATOMIC_TYPES[shape] ?? "i32", shape } as const,
  );
}

function simd(from: Decoder): Instruction {
  const code = from.number();
  if (code <= 10) return access(from, SIMD_LOAD_BYTES[code] as number, { kind: "load" } as const);
  if (code === 11) return access(from, 16, { kind: "store", operand: "v128" } as const);
  if (code === 92 || code === 93) return access(from, code === 92 ? 4 : 8, { kind: "load" } as const);
  if (within(code, 84, 91)) {
    const lane = access(from, 2 ** (code % 4), {
      kind: code < 88 ? "load" : "store",
      operand: "v128",
    } as const);
    from.byte();
    return lane;
  }
  // Past the relaxed instructions lie those of 16-bit floats, of which two have a lane.
  if (code > 0x14f) unknown(CODE.simd, code);
  from.at += code === 12 || code === 13 ? 16 : Number(within(code, 21, 34) || within(code, 0x121, 0x122));
  return { kind: "other", code: CODE.simd };
}

function misc(from: Decoder): Instruction {
  const code = from.number();
  const count = code < 8 ? 0 : (MISC_NUMBERS[code - 8] ?? unknown(CODE.misc, code));
  const [first, second] = Array.from({ length: count }, () => from.number());
  if (code === 8) return { kind: "bulk", reads: false, writes: second === 0 };
  if (code === 10) return { kind: "bulk", reads: second === 0, writes: first === 0 };
  return code === 11
    ? { kind: "bulk", reads: false, writes: first === 0 }
    : { kind: "other", code: CODE.misc };
}

function skipImmediates(from: Decoder, code: number): void {
  if (within(code, 2, 4) || code === 6) from.type();
  else if (code === 0x0e) from.skipNumbers(from.number() + 1);
  else if (code === 0x1c) from.list(() => from.type());
  else if (code === 0x1f) {
    from.type();
    from.list(() => from.skipNumbers(from.byte() < 2 ? 2 : 1));
  } else if (code === 0x43 || code === 0x44) from.at += code === 0x43 ? 4 : 8;
  else if (code === CODE.gc) {
    const part = from.number();
    from.skipNumbers(GC_NUMBERS[part] ?? unknown(code, part));
  } else if (
    within(code, 7, 9) ||
    within(code, 0x20, 0x26) ||
    [0x0c, 0x0d, 0x18, 0x3f, 0x40, 0x42, 0xd0, 0xd5, 0xd6].includes(code)
  )
    from.number();
  else if (
    !within(code, 0x45, 0xc4) &&
    ![0, 1, 5, 0x0a, 0x0b, 0x0f, 0x19, 0x1a, 0x1b, 0xd1, 0xd3, 0xd4].includes(code)
  )
    unknown(code);
}

export function decode(from: Decoder): Instruction {
  const code = from.byte();
  if (within(code, 0x28, 0x35))
    return access(from, LOAD_BYTES[code - 0x28] as number, { kind: "load" } as const);
  if (within(code, 0x36, 0x3e))
    return access(
      from,
      STORE_BYTES[code - 0x36] as number,
      { kind: "store", operand: STORE_TYPES[code - 0x36] } as const,
    );
  switch (code) {
    case CODE.call:
    case CODE.returnCall:
    case CODE.refFunc:
      return { kind: "function", code, value: from.number() };
    case CODE.globalSet:
      return { kind: "global", code, value: from.number() };
    case CODE.i32:
      return { kind: "constant", code, value: from.signed() };
    case 0x11:
    case 0x13:
    case 0x14:
    case 0x15:
      from.skipNumbers(code < 0x14 ? 2 : 1);
      return { kind: "indirect call", code };
    case CODE.atomic:
      return atomic(from);
    case CODE.simd:
      return simd(from);
    case CODE.misc:
      return misc(from);
    default:
      skipImmediates(from, code);
      return { kind: "other", code };
  }
}

export const isEnd = (instruction: Instruction): boolean =>
  instruction.kind === "other" && instruction.code === CODE.end;

/** A constant expression has no blocks. */
export function skipExpression(from: Decoder): void {
  while (!isEnd(decode(from)));
}

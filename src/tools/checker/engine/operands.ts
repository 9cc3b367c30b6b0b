// Translates between a memory instruction's operands and an `Access`.

import { type Access, access } from "./actions.js";
import { type Instruction, Unsupported } from "./decode.js";
import type { Value } from "./numeric.js";

interface Shape {
  op: Access["op"];
  type: string;
  bytes: number;
  atomic: boolean;
  signed: boolean;
}

const shapes = new Map<string, Shape>();
const scratch = new DataView(new ArrayBuffer(8));

export function shapeOf(name: string): Shape {
  let shape = shapes.get(name);
  if (shape) return shape;
  const pattern =
    /^(i32|i64|f64|memory)\.(atomic\.)?(load|store|rmw|wait|notify|fill|copy)(\d*)(?:\.([a-z]+))?(_[su])?$/;
  const [, type = "", atomic, verb, bits, combine, sign] = pattern.exec(name) ?? [];
  if (!verb) throw new Unsupported(`the checker does not know the instruction ${name}`);
  const bytes = Number(bits || (type.endsWith("64") ? 64 : 32)) / 8;
  shape = {
    op: (combine ?? verb) as Access["op"],
    type,
    bytes,
    atomic: Boolean(atomic),
    signed: sign === "_s",
  };
  shapes.set(name, shape);
  return shape;
}

function split(value: Value, type: string): [number, number] {
  if (typeof value === "bigint") scratch.setBigInt64(0, value, true);
  else if (type === "f64") scratch.setFloat64(0, value, true);
  else return [value, 0];
  return [scratch.getInt32(0, true), scratch.getInt32(4, true)];
}

/** Pops the instruction's operands. */
export function accessFor(instruction: Instruction, func: string, stack: Value[]): Access {
  const { op, type, bytes, atomic } = shapeOf(instruction.op);
  const pop = (): Value => stack.pop() as Value;
  const result = access(op, 0, atomic);
  result.bytes = bytes;
  result.site = { func, instruction };
  if (op === "fill" || op === "copy") result.bytes = (pop() as number) >>> 0;
  if (op === "wait") {
    const nanoseconds = Number(pop());
    result.timeout = nanoseconds < 0 ? Infinity : nanoseconds / 1e6;
  } else if (op !== "load") {
    [result.low, result.high] = split(pop(), type);
  }
  if (op === "wait" || op === "cmpxchg") [result.expectedLow, result.expectedHigh] = split(pop(), type);
  result.address = ((pop() as number) >>> 0) + instruction.index;
  return result;
}

/** The value that the instruction leaves, given the halves that it read. */
export function resultOf(instruction: Instruction, low: number, high: number): Value | undefined {
  const { op, type, bytes, signed } = shapeOf(instruction.op);
  if (op === "store" || op === "fill" || op === "copy") return undefined;
  const shift = signed ? 32 - bytes * 8 : 0;
  const extended = (low << shift) >> shift;
  if (!type.endsWith("64")) return extended;
  scratch.setInt32(0, extended, true);
  scratch.setInt32(4, signed ? extended >> 31 : high, true);
  return type === "f64" ? scratch.getFloat64(0, true) : scratch.getBigInt64(0, true);
}

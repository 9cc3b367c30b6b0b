// The instructions that only compute. An i32 is a signed number and an i64 a signed bigint.

export type Value = number | bigint;

export class Trap extends Error {}

export type Operation = (...operands: never[]) => Value;

const i64 = (value: bigint): bigint => BigInt.asIntN(64, value);
const u64 = (value: bigint): bigint => BigInt.asUintN(64, value);

function divisor<T extends Value>(value: T): T {
  if (Number(value) === 0) throw new Trap("division by zero");
  return value;
}

function quotient(value: bigint, bits: number): bigint {
  if (BigInt.asIntN(bits, value) !== value) throw new Trap("integer overflow");
  return value;
}

function saturate(value: number, least: bigint, most: bigint): bigint {
  if (Number.isNaN(value)) return 0n;
  return value <= Number(least) ? least : value >= Number(most) ? most : BigInt(Math.trunc(value));
}

/** The operations that both widths have, written once over bigints. */
function integerOperations(bits: number): Record<string, (...operands: bigint[]) => bigint | boolean> {
  const unsigned = (value: bigint): bigint => BigInt.asUintN(bits, value);
  const digits = (value: bigint): string => unsigned(value).toString(2).padStart(bits, "0");
  const count = (value: bigint): bigint => value & BigInt(bits - 1);
  const rotate = (value: bigint, by: bigint): bigint =>
    (value << count(by)) | (unsigned(value) >> (BigInt(bits) - count(by)));
  return {
    eqz: (a) => a === 0n,
    clz: (a) => BigInt(`${digits(a)}1`.indexOf("1")),
    ctz: (a) => BigInt(bits - `1${digits(a)}`.lastIndexOf("1")),
    popcnt: (a) => BigInt(digits(a).replaceAll("0", "").length),
    extend8_s: (a) => BigInt.asIntN(8, a),
    extend16_s: (a) => BigInt.asIntN(16, a),
    extend32_s: (a) => BigInt.asIntN(32, a),
    add: (a, b) => a + b,
    sub: (a, b) => a - b,
    mul: (a, b) => a * b,
    div_s: (a, b) => quotient(a / divisor(b), bits),
    div_u: (a, b) => unsigned(a) / unsigned(divisor(b)),
    rem_s: (a, b) => a % divisor(b),
    rem_u: (a, b) => unsigned(a) % unsigned(divisor(b)),
    and: (a, b) => a & b,
    or: (a, b) => a | b,
    xor: (a, b) => a ^ b,
    shl: (a, b) => a << count(b),
    shr_s: (a, b) => a >> count(b),
    shr_u: (a, b) => unsigned(a) >> count(b),
    rotl: (a, b) => rotate(a, b),
    rotr: (a, b) => rotate(a, -b),
    eq: (a, b) => a === b,
    ne: (a, b) => a !== b,
    lt_s: (a, b) => a < b,
    le_s: (a, b) => a <= b,
    gt_s: (a, b) => a > b,
    ge_s: (a, b) => a >= b,
    lt_u: (a, b) => unsigned(a) < unsigned(b),
    le_u: (a, b) => unsigned(a) <= unsigned(b),
    gt_u: (a, b) => unsigned(a) > unsigned(b),
    ge_u: (a, b) => unsigned(a) >= unsigned(b),
  };
}

function integers(bits: number): [string, Operation][] {
  const wrap = (result: bigint | boolean): Value =>
    typeof result === "boolean"
      ? Number(result)
      : bits === 64
        ? i64(result)
        : Number(BigInt.asIntN(32, result));
  return Object.entries(integerOperations(bits)).map(([name, operation]) => [
    `i${bits}.${name}`,
    operation.length === 1
      ? (a: Value) => wrap(operation(BigInt(a)))
      : (a: Value, b: Value) => wrap(operation(BigInt(a), BigInt(b))),
  ]);
}

/** An operation's `length` is the number of operands that it takes. */
export const NUMERIC: Record<string, Operation | undefined> = {
  ...Object.fromEntries([...integers(32), ...integers(64)]),

  // The commonest, without the detour through bigints.
  "i32.eqz": (a: number) => Number(a === 0),
  "i32.eq": (a: number, b: number) => Number(a === b),
  "i32.ne": (a: number, b: number) => Number(a !== b),
  "i32.add": (a: number, b: number) => (a + b) | 0,
  "i32.sub": (a: number, b: number) => (a - b) | 0,
  "i32.and": (a: number, b: number) => a & b,
  "i32.or": (a: number, b: number) => a | b,
  "i32.lt_s": (a: number, b: number) => Number(a < b),
  "i32.gt_s": (a: number, b: number) => Number(a > b),
  "i32.lt_u": (a: number, b: number) => Number(a >>> 0 < b >>> 0),
  "i32.gt_u": (a: number, b: number) => Number(a >>> 0 > b >>> 0),

  "i32.wrap_i64": (a: bigint) => Number(BigInt.asIntN(32, a)),
  "i64.extend_i32_s": (a: number) => BigInt(a),
  "i64.extend_i32_u": (a: number) => BigInt(a >>> 0),
  "i32.trunc_sat_f64_s": (a: number) => Number(saturate(a, -(2n ** 31n), 2n ** 31n - 1n)),
  "i32.trunc_sat_f64_u": (a: number) => Number(saturate(a, 0n, 2n ** 32n - 1n)) | 0,
  "i64.trunc_sat_f64_s": (a: number) => saturate(a, -(2n ** 63n), 2n ** 63n - 1n),
  "i64.trunc_sat_f64_u": (a: number) => i64(saturate(a, 0n, 2n ** 64n - 1n)),
  "f64.convert_i32_s": (a: number) => a,
  "f64.convert_i32_u": (a: number) => a >>> 0,
  "f64.convert_i64_s": (a: bigint) => Number(a),
  "f64.convert_i64_u": (a: bigint) => Number(u64(a)),
  "f64.neg": (a: number) => -a,
  "f64.abs": (a: number) => Math.abs(a),
  "f64.add": (a: number, b: number) => a + b,
  "f64.sub": (a: number, b: number) => a - b,
  "f64.mul": (a: number, b: number) => a * b,
  "f64.div": (a: number, b: number) => a / b,
  "f64.min": (a: number, b: number) => Math.min(a, b),
  "f64.max": (a: number, b: number) => Math.max(a, b),
  "f64.eq": (a: number, b: number) => Number(a === b),
  "f64.ne": (a: number, b: number) => Number(a !== b),
  "f64.lt": (a: number, b: number) => Number(a < b),
  "f64.le": (a: number, b: number) => Number(a <= b),
  "f64.gt": (a: number, b: number) => Number(a > b),
  "f64.ge": (a: number, b: number) => Number(a >= b),
};

// What crosses between JS and the workload.

export function text(value: string): string {
  return value;
}

export function maybe(value: string | null): string | null {
  return value;
}

export function buffer(value: ArrayBuffer): ArrayBuffer {
  return value;
}

export function floats(value: Float32Array): Float32Array {
  return value;
}

export function bigs(value: Uint64Array): Uint64Array {
  return value;
}

export function middle(value: Uint8Array): Uint8Array {
  return value.subarray(1, value.length - 1);
}

export function rows(value: string[][]): string[][] {
  return value;
}

export function flags(value: StaticArray<bool>): StaticArray<bool> {
  return value;
}

export function longs(value: i64[]): i64[] {
  return value;
}

export function unsigned(value: u32): u32 {
  return value;
}

export function unsignedLong(value: u64): u64 {
  return value;
}

export function reference(value: externref): externref {
  return value;
}

export function describe(first: string, second: Int16Array, count: i64 = 5, last: string = "end"): string {
  return `${first} ${second.join()} ${count} ${last}`;
}

export function fail(reason: string): void {
  throw new Error("Refused: " + reason);
}

export function check(condition: bool): void {
  assert(condition);
}

export function random(): f64 {
  return Math.random();
}

export function clock(): i64 {
  return Date.now();
}

export function log(message: string): void {
  console.log(message);
}

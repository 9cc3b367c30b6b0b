// Writing the binary format, and the parts of reading it that `Reader` lacks.

import { Reader } from "../../../workload/reader.js";

/** The module uses something that cannot be instrumented, so a run that includes it has no verdict. */
export class Unreadable extends Error {}

export const TYPE = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, v128: 0x7b } as const;
export type ValueType = keyof typeof TYPE;

const TYPED_REFERENCES = [0x63, 0x64];

export class Decoder extends Reader {
  peek(): number {
    return this.bytes[this.at] ?? 0;
  }

  /** A value type, a storage type or a block type. Returns its first byte. */
  type(): number {
    const first = this.peek();
    this.number();
    if (TYPED_REFERENCES.includes(first)) this.number();
    return first;
  }

  signed(): number {
    const start = this.at;
    const value = this.number();
    return (this.bytes[this.at - 1] as number) & 64 ? value - 2 ** (7 * (this.at - start)) : value;
  }

  name(): string {
    return Buffer.from(this.vector()).toString();
  }

  list<T>(item: (index: number) => T): T[] {
    return Array.from({ length: this.number() }, (_, index) => item(index));
  }
}

export class Writer {
  length = 0;
  #bytes = new Uint8Array(256);

  get bytes(): Uint8Array {
    return this.#bytes.subarray(0, this.length);
  }

  #reserve(count: number): void {
    if (this.length + count <= this.#bytes.length) return;
    const larger = new Uint8Array((this.length + count) * 2);
    larger.set(this.#bytes);
    this.#bytes = larger;
  }

  byte(...values: number[]): this {
    this.#reserve(values.length);
    for (const value of values) this.#bytes[this.length++] = value;
    return this;
  }

  raw(bytes: Uint8Array): this {
    this.#reserve(bytes.length);
    this.#bytes.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  number(value: number): this {
    let rest = value;
    for (; rest > 127; rest >>>= 7) this.byte((rest & 127) | 128);
    return this.byte(rest);
  }

  /** A signed 32-bit number in five bytes, so that no offset depends on its value. */
  padded(value: number): this {
    for (let shift = 0; shift < 28; shift += 7) this.byte(((value >> shift) & 127) | 128);
    return this.byte((value >> 28) & 127);
  }

  vector(bytes: Uint8Array): this {
    return this.number(bytes.length).raw(bytes);
  }

  name(text: string): this {
    return this.vector(Buffer.from(text));
  }

  /** Writes what `write` does, after its size. */
  sized(write: () => void): this {
    const start = this.padded(0).length;
    write();
    const end = this.length;
    this.length = start - 5;
    this.padded(end - start).length = end;
    return this;
  }
}

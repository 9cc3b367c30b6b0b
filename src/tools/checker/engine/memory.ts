// The simulated shared memory. Past its end lie ghost words, in which properties keep their state.

import type { Access } from "./actions.js";
import { Trap } from "./numeric.js";

export const LINE_BYTES = 64;
const PAGE = 65536;
const GHOST_BYTES = 1024;

export class Memory {
  readonly pages: number;
  readonly words: Int32Array;
  /** What the last `perform` read, and whether it wrote. A compare-and-swap that fails does not. */
  low = 0;
  high = 0;
  wrote = false;
  /** Told the address of each word just before it changes. */
  onChange: (address: number) => void = () => {};
  readonly #bytes: Uint8Array;
  #ghostEnd: number;

  constructor(pages: number) {
    this.pages = pages;
    this.words = new Int32Array((pages * PAGE + GHOST_BYTES) / 4);
    this.#bytes = new Uint8Array(this.words.buffer);
    this.#ghostEnd = pages * PAGE;
  }

  /** The address of fresh ghost words. */
  ghost(count = 1): number {
    const address = this.#ghostEnd;
    this.#ghostEnd += count * 4;
    if (this.#ghostEnd > this.#bytes.length) throw new RangeError("The scenario has too many ghost words.");
    return address;
  }

  get(address: number): number {
    return this.words[address >>> 2] ?? 0;
  }

  set(address: number, value: number): void {
    if (this.words[address >>> 2] === (value | 0)) return;
    this.onChange(address);
    this.words[address >>> 2] = value;
  }

  #setByte(address: number, value: number): void {
    if (this.#bytes[address] === (value & 0xff)) return;
    this.onChange(address);
    this.#bytes[address] = value;
  }

  #read(address: number, bytes: number): number {
    if (bytes >= 4 && address % 4 === 0) return this.get(address);
    let value = 0;
    for (let at = Math.min(bytes, 4) - 1; at >= 0; at--)
      value = (value << 8) | (this.#bytes[address + at] as number);
    return value;
  }

  #write(address: number, bytes: number, low: number, high: number): void {
    this.wrote = true;
    if (bytes < 4 || address % 4 !== 0) {
      for (let at = 0; at < bytes; at++) this.#setByte(address + at, (at < 4 ? low : high) >> ((at % 4) * 8));
      return;
    }
    this.set(address, low);
    if (bytes === 8) this.set(address + 4, high);
  }

  /** Carries out an access. For `wait` and `notify` it only reads: sleeping is the scheduler's business. */
  perform(access: Access): void {
    const { op, address, bytes, low, high } = access;
    const end = Math.max(address, op === "copy" ? low >>> 0 : 0) + bytes;
    if (end > this.pages * PAGE) throw new Trap("an access outside the memory");
    if (access.atomic && address % bytes !== 0) throw new Trap("a misaligned atomic access");
    this.wrote = false;
    if (op === "fill" || op === "copy") {
      const source = op === "copy" ? this.#bytes.slice(low, low + bytes) : undefined;
      for (let at = 0; at < bytes; at++) this.#setByte(address + at, source?.[at] ?? low);
      this.wrote = true;
      return;
    }
    const oldLow = this.#read(address, bytes);
    const oldHigh = bytes === 8 ? this.#read(address + 4, 4) : 0;
    this.low = oldLow;
    this.high = oldHigh;
    if (op === "load" || op === "wait" || op === "notify") return;
    if (op === "store" || op === "xchg") this.#write(address, bytes, low, high);
    else if (op === "and") this.#write(address, bytes, oldLow & low, oldHigh & high);
    else if (op === "or") this.#write(address, bytes, oldLow | low, oldHigh | high);
    else if (op === "xor") this.#write(address, bytes, oldLow ^ low, oldHigh ^ high);
    else if (op === "cmpxchg") {
      if (this.matches(access)) this.#write(address, bytes, low, high);
    } else {
      const sign = op === "add" ? 1 : -1;
      const sum = (oldLow >>> 0) + sign * (low >>> 0);
      this.#write(address, bytes, sum, oldHigh + sign * high + Math.floor(sum / 2 ** 32));
    }
  }

  /** Whether the last `perform` read what the access expected. */
  matches({ bytes, expectedLow, expectedHigh }: Access): boolean {
    const mask = bytes < 4 ? (1 << (bytes * 8)) - 1 : -1;
    return this.low === (expectedLow & mask) && (bytes < 8 || this.high === expectedHigh);
  }
}

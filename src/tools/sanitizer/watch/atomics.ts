// JS's `Atomics` order accesses as Wasm's atomic instructions do.

import { types } from "node:util";
import { Op } from "../assembly/layout.js";
import { FIRST_PLAIN_BUFFER, type Spaces } from "./spaces.js";

type Integers = Int32Array | BigInt64Array;

const OPS = {
  load: Op.Load,
  wait: Op.Load,
  waitAsync: Op.Load,
  store: Op.Store,
  add: Op.Update,
  sub: Op.Update,
  or: Op.Update,
  xor: Op.Update,
  and: Op.Update,
  exchange: Op.Swap,
  compareExchange: Op.CompareAndSwap,
  notify: Op.Notify,
};

/** The words of all plain buffers are scattered over this many granules. Two that meet order a little too much. */
const PLAIN_GRANULES = 2 ** 19;

export function watchAtomics(spaces: Spaces): void {
  const memories = new WeakMap<object, WebAssembly.Memory>();
  const readBuffer = Object.getOwnPropertyDescriptor(WebAssembly.Memory.prototype, "buffer")
    ?.get as () => ArrayBufferLike;
  Object.defineProperty(WebAssembly.Memory.prototype, "buffer", {
    get(this: WebAssembly.Memory) {
      const buffer = readBuffer.call(this);
      if (!memories.has(buffer) && types.isSharedArrayBuffer(buffer)) {
        memories.set(buffer, this);
        spaces.numbers.set(buffer, spaces.numberOf(this));
      }
      return buffer;
    },
  });

  const { load } = Atomics;
  for (const [name, op] of Object.entries(OPS)) {
    const original = Reflect.get(Atomics, name);
    const watched = (array: Integers, index: number, ...rest: unknown[]): unknown => {
      const buffer = ArrayBuffer.isView(array) && array.buffer;
      if (!types.isSharedArrayBuffer(buffer) || array[index] === undefined)
        return original(array, index, ...rest);
      const number = spaces.numberOfBuffer(buffer);
      const offset = array.byteOffset + index * array.BYTES_PER_ELEMENT;
      const isPlain = number >= FIRST_PLAIN_BUFFER;
      const engine = isPlain ? spaces.engineOf(0) : spaces.engineOf(number, memories.get(buffer) ?? buffer);
      const address = isPlain
        ? ((Math.imul(number, 0x9e3779b1) + (offset >>> 3)) & (PLAIN_GRANULES - 1)) * 8 + (offset & 7)
        : offset;
      // The engine looks at values only to know the core's own instructions, and these are none.
      const size = array.BYTES_PER_ELEMENT * Op.Size;
      const acquire = (): void => engine.after(address, 0, Op.Load + size, 0n, 0n, 0n);
      const release = (): void => engine.before(address, 0, Op.Update + size, 0n, 0n);
      if (op === Op.CompareAndSwap) {
        const [found, expected] = [
          load(array as Int32Array, index),
          array.slice(0, 1).fill(rest[0] as never)[0],
        ];
        if (found !== expected) {
          acquire();
          return found;
        }
      }
      if (op !== Op.Load) release();
      const result = original(array, index, ...rest);
      if (op !== Op.Store && op !== Op.Notify) acquire();
      // This reaction comes before any of the program's.
      if (result?.async) result.value.then(acquire);
      return result;
    };
    if (original) Reflect.set(Atomics, name, watched);
  }
}

// Typed arrays on the shared memory.

import { Root } from "../../assembly/layout.js";
import { badArgument, requireInteger } from "../errors/arguments.js";
import { isA } from "../errors/realms.js";
import { MOST_BYTES } from "./memory.js";
import type { Thread } from "./thread.js";

/** The class of a typed array, such as `Float64Array`. */
export interface ArrayType<View> {
  readonly prototype: View;
  readonly BYTES_PER_ELEMENT: number;
}

export type ArraySource = number | ArrayLike<number | bigint> | Iterable<number | bigint>;

const CACHE_LINE = 64;

export function allocate({ core }: Thread, bytes: number): number {
  return core.mcs_alloc(Math.min(bytes, MOST_BYTES * 2 - 1));
}

export function viewAt<View>(thread: Thread, Type: ArrayType<View>, address: number, length: number): View {
  const { buffer } = thread.words(address + length * Type.BYTES_PER_ELEMENT);
  return Reflect.construct(Type as never, [buffer, address, length]);
}

export function newArray<View>(thread: Thread, Type: ArrayType<View>, source: ArraySource): View {
  if (!Type?.prototype || !Type.BYTES_PER_ELEMENT)
    throw badArgument("The type", "a typed array's class, such as Float64Array", Type);
  const isList = typeof source === "object" && source && ("length" in source || Symbol.iterator in source);
  const values = isList && (("length" in source ? source : [...source]) as ArrayLike<number>);
  const length = requireInteger(
    "The length, unless values are given,",
    values ? values.length : source,
    0,
    Infinity,
  );
  // With a byte to spare, not even an empty subarray begins where another block does.
  const address = allocate(thread, length * Type.BYTES_PER_ELEMENT + 1);
  const view = viewAt(thread, Type, address, length);
  try {
    if (values) (view as Float64Array).set(values);
  } catch {
    thread.core.mcs_free(address);
    throw badArgument("The values", "bigints for a 64-bit integer type, and otherwise numbers", values);
  }
  return view;
}

/**
 * Growth and each message make a new buffer object for the same bytes, so comparing objects cannot tell.
 * This writes to the memory, and looks for that through the view.
 */
export function isOnMemory(thread: Thread, view: unknown): view is ArrayBufferView {
  if (!ArrayBuffer.isView(view) || isA(view.buffer, "ArrayBuffer")) return false;
  const index = (thread.shared.root + Root.Probe) / 4;
  const own = thread.words(0);
  if (view.buffer === own.buffer) return true;
  if (view.buffer.byteLength < (index + 1) * 4) return false;
  const theirs = new Int32Array(view.buffer, 0, index + 1);
  for (;;) {
    // The store is plain, since `sanitize` would take an atomic one to order the threads that probe.
    const mark = (Math.random() * 2 ** 32) | 1;
    own[index] = mark;
    if (Atomics.load(theirs, index) === mark) return true;
    if (Atomics.load(own, index) === mark) return false;
  }
}

/** The address of the block that a whole array lies in. */
export function blockOf(thread: Thread, view: ArrayBufferView): number {
  const bytes = isOnMemory(thread, view) && thread.core.blockSize(thread.shared.root, view.byteOffset);
  // Any other address is the core's to refuse.
  if (bytes !== false && bytes - view.byteLength <= CACHE_LINE) return view.byteOffset;
  throw badArgument("An array to free", "the whole of one that runtime.array() returned", view);
}

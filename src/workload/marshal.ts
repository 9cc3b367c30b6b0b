// Copies strings and arrays into and out of a workload, by the signatures that the preset recorded.

import { Root } from "../../assembly/layout.js";
import { badArgument, warnOnce } from "../errors/arguments.js";
import { McsError, quote } from "../errors/catalogue.js";
import { isA, typeOf } from "../errors/realms.js";
import { isOnMemory, viewAt } from "../thread/arrays.js";
import type { Thread } from "../thread/thread.js";
import type { Loaded } from "./loader.js";
import type { Signature, ValueType } from "./manifest.js";

type TypedArrayType = { new (buffer: ArrayBufferLike): ArrayLike<number>; name: string };

/** Where a managed object keeps its size, and a typed array its data and length. */
const SIZE = -4;
const DATA_START = 4;
const BYTE_LENGTH = 8;

const refused = new WeakSet<object>();

/** Whether this error came from checking a call's arguments, before any of the workload ran. */
export function isBeforeCall(error: unknown): boolean {
  return refused.has(error as object);
}

function copyBytes(thread: Thread, start: number, length: number): ArrayBuffer {
  const copy = new Uint8Array(length);
  copy.set(new Uint8Array(thread.words(start + length).buffer, start, length));
  return copy.buffer;
}

/** The loader's own reader drops a leading byte-order mark from a long string. */
export function readString(thread: Thread, address: number): string | null {
  if (address === 0) return null;
  const units = new Uint16Array(copyBytes(thread, address, thread.load(address + SIZE)));
  let text = "";
  for (let at = 0; at < units.length; at += 8192)
    text += Reflect.apply(String.fromCharCode, null, units.subarray(at, at + 8192));
  return text;
}

/** A canvas gives its bytes as a `Uint8ClampedArray`. */
const hasItemsOf = (name: string, view: unknown): boolean =>
  ArrayBuffer.isView(view) && typeOf(view).replace("Clamped", "") === name.replace("Clamped", "");

const isWide = ({ kind }: ValueType): boolean => kind === "shared" || kind.endsWith("64");

/** Says what a value of this type must be, unless `value` is one. */
function complaint(thread: Thread, type: ValueType, value: unknown): string | undefined {
  if (value === null && "nullable" in type && type.nullable) return undefined;
  const unless = (fits: boolean, wanted: string): string | undefined => (fits ? undefined : wanted);
  switch (type.kind) {
    case "string":
      return unless(typeof value === "string", "a string");
    case "buffer":
      return unless(isA(value, "ArrayBuffer"), "an ArrayBuffer");
    case "shared":
      return unless(
        hasItemsOf(type.name, value) && isOnMemory(thread, value),
        `a ${type.name} on the shared memory: make one with runtime.array(${type.name}, values)`,
      );
    case "typed": {
      const element = { kind: type.name.startsWith("Big") ? "i64" : "number" } as const;
      return unless(
        hasItemsOf(type.name, value) ||
          (Array.isArray(value) && !value.some((item) => complaint(thread, element, item))),
        `a ${type.name}`,
      );
    }
    case "array": {
      const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && "length" in value);
      const wrong = isList
        ? Array.from(value as unknown[], (item) => complaint(thread, type.element, item)).find(Boolean)
        : undefined;
      return isList ? wrong && `an array in which each item is ${wrong}` : "an array";
    }
    case "i64":
    case "u64":
      return unless(typeof value === "bigint" || Number.isInteger(value), "a bigint or a whole number");
    case "object":
      return unless(typeof value === "number", `the address of a ${type.name} of the same thread`);
    default:
      return unless(typeof value === "number" || typeof value === "boolean", "a number");
  }
}

/** For an export with no signature, as a C module's are. The engine would turn an array into address 0. */
export function takingNumbers(
  name: string,
  fn: (...args: unknown[]) => unknown,
): (...args: unknown[]) => unknown {
  return (...args) => {
    if (args.some(ArrayBuffer.isView))
      warnOnce(`${quote(name)} takes only numbers. Pass the byteOffset of an array from runtime.array().`);
    return fn(...args);
  };
}

/** `place` is the function's among the exports that copy an array. */
export function marshalled(
  name: string,
  fn: (...args: unknown[]) => unknown,
  { parameters, required, result }: Signature,
  helpers: Loaded,
  thread: Thread,
  place: number,
): (...args: unknown[]) => unknown {
  function check(args: unknown[]): McsError | undefined {
    if (args.length < required || args.length > parameters.length) {
      const count = required === parameters.length ? required : `${required} to ${parameters.length}`;
      return new McsError("ERR_BAD_ARGUMENT", `${name}() takes ${count} arguments; got ${args.length}.`);
    }
    for (const [index, value] of args.entries()) {
      const wanted = complaint(thread, parameters[index] as ValueType, value);
      if (wanted) return badArgument(`Argument ${index + 1} of ${name}()`, wanted, value);
    }
    return undefined;
  }

  let hasWarned = false;
  /** Once for all threads, which share a bit for each of the first 32 places. */
  function warnOfCopy(): void {
    const bit = place < 32 ? 1 << place : 0;
    if (hasWarned) return;
    hasWarned = true;
    if (Atomics.or(thread.words(0), (thread.shared.root + Root.Warned) / 4, bit) & bit) return;
    console.warn(
      `mcs-wasm: ${quote(name)} gets a copy of an array on the shared memory, so its writes are lost. To share it, declare the parameter as Shared<T>.`,
    );
  }

  /** Objects stay pinned until the call returns, since making the next one can start a collection. */
  function lower(type: ValueType, value: unknown, pinned: number[]): unknown {
    if (type.kind === "shared") {
      const { byteOffset = 0, length = 0 } = (value ?? {}) as Partial<Uint8Array>;
      return BigInt(byteOffset) | (BigInt(length) << 32n);
    }
    if (!("id" in type) || type.kind === "object")
      return isWide(type) ? BigInt(value as number) : (value ?? 0);
    if (value === null) return 0;
    if (isOnMemory(thread, value)) warnOfCopy();
    let address: number;
    if (type.kind === "array") {
      address = helpers.__newArray(
        type.id,
        Array.from(value as unknown[], (item) => lower(type.element, item, pinned)) as number[],
      );
    } else if (type.kind === "typed") {
      const isBig = type.name.startsWith("Big") && Array.isArray(value);
      address = helpers.__newArray(type.id, (isBig ? value.map(BigInt) : value) as number[]);
    } else {
      address =
        type.kind === "string"
          ? helpers.__newString(value as string)
          : helpers.__newArrayBuffer(value as ArrayBuffer);
    }
    pinned.push(helpers.__pin(address));
    return address;
  }

  function lift(type: ValueType, value: unknown): unknown {
    const address = value as number;
    if (type.kind === "bool") return address !== 0;
    if (type.kind === "u64") return BigInt.asUintN(64, value as bigint);
    if (type.kind === "u32" || type.kind === "object") return address >>> 0;
    if (type.kind === "shared") {
      const [start, length] = new Int32Array(BigInt64Array.of(value as bigint).buffer);
      return start ? viewAt(thread, Reflect.get(globalThis, type.name), start, length as number) : null;
    }
    if (!("id" in type)) return value;
    if (address === 0) return null;
    if (type.kind === "array") return helpers.__getArray(address).map((item) => lift(type.element, item));
    if (type.kind === "typed") {
      // The loader misreads the length of a subarray.
      const Type = Reflect.get(globalThis, type.name) as TypedArrayType;
      return new Type(
        copyBytes(thread, thread.load(address + DATA_START), thread.load(address + BYTE_LENGTH)),
      );
    }
    return type.kind === "string"
      ? readString(thread, address)
      : copyBytes(thread, address, thread.load(address + SIZE));
  }

  return (...args) => {
    while (args.length > required && args.at(-1) === undefined) args.pop();
    const error = check(args);
    if (error) {
      refused.add(error);
      throw error;
    }
    const pinned: number[] = [];
    try {
      const lowered = parameters.map((type, index) =>
        index < args.length ? lower(type, args[index], pinned) : isWide(type) ? 0n : 0,
      );
      return lift(result, callWith(fn, lowered, args.length));
    } finally {
      for (const address of pinned.reverse()) helpers.__unpin(address);
    }
  };

  /** An omitted 64-bit argument still needs a bigint in its place, so the count is set apart. */
  function callWith(target: (...args: unknown[]) => unknown, lowered: unknown[], count: number): unknown {
    if (required === parameters.length) return target(...lowered);
    (helpers.__setArgumentsLength as (count: number) => void)(count);
    return (Reflect.get(target, "original") as typeof target)(...lowered);
  }
}

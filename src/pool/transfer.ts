import { badArgument } from "../errors/arguments.js";

/** A registered symbol, because a task module brings its own copy of this library. */
const TRANSFER: unique symbol = Symbol.for("mcs-wasm.transfer");

export function requireTransferList(list: unknown): readonly object[] {
  if (
    Array.isArray(list) &&
    list.every((item) => typeof item === "object" && item && !ArrayBuffer.isView(item))
  )
    return list;
  throw badArgument(
    "transfer",
    "an array of ArrayBuffers and ports. For a typed array, give its buffer",
    list,
  );
}

/** For a task to return: its result, with these buffers and ports moved to the caller instead of copied. */
export function transfer<T>(value: T, list: readonly object[]): T {
  return { [TRANSFER]: [value, requireTransferList(list)] } as T;
}

/** @internal A task's result, and what is to be moved with it. */
export function unwrapResult(result: unknown): [unknown, (readonly object[])?] {
  return (result as { [TRANSFER]?: [unknown, object[]] } | undefined)?.[TRANSFER] ?? [result];
}

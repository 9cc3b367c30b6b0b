// What a pool and its workers say to each other.

import { type ErrorCode, McsError, messageOf } from "../errors/catalogue.js";
import type { Handle } from "../runtime.js";
import type { Shared } from "../thread/thread.js";

export type ToWorker =
  | { type: "start"; handle: Handle; index: number; size: number; module: string | undefined }
  | { type: "patrol"; shared: Shared }
  | { type: "run"; name: string; args: unknown[] }
  | { type: "close" };

/** A task can post messages of its own on the same port, so these have names that it would not pick. */
export type FromWorker =
  | { type: "mcs:joined"; record: number; life: number; lifeName: string }
  | { type: "mcs:ready" }
  | { type: "mcs:returned"; value: unknown }
  /** With `fatal`, the worker has let go of its locks and is exiting. */
  | { type: "mcs:failed"; error: PackedError; fatal: boolean };

/** Structured cloning drops an error's own properties and, in some engines, its type and stack. */
export type PackedError =
  | { thrown: unknown }
  | {
      name: string;
      message: string;
      stack: string | undefined;
      properties: Record<string, unknown>;
      cause?: PackedError;
    };

function cloneable(value: unknown): unknown {
  try {
    return structuredClone(value);
  } catch {
    return messageOf(value);
  }
}

export function packError(error: unknown, depth = 0): PackedError {
  if (!(error instanceof Error)) return { thrown: cloneable(error) };
  const { name, message, stack, cause } = error;
  const properties = Object.fromEntries(Object.entries(error).map(([key, value]) => [key, cloneable(value)]));
  return {
    name,
    message,
    stack,
    properties,
    cause: cause !== undefined && depth < 4 ? packError(cause, depth + 1) : undefined,
  };
}

export function unpackError(packed: PackedError): unknown {
  if ("thrown" in packed) return packed.thrown;
  const { name, message, stack, properties, cause } = packed;
  const types: Record<string, ErrorConstructor> = { TypeError, RangeError, SyntaxError, ReferenceError };
  const Type =
    name === "RuntimeError" ? WebAssembly.RuntimeError : Object.hasOwn(types, name) ? types[name] : undefined;
  const error =
    name === "McsError" ? new McsError(properties.code as ErrorCode, message) : new (Type ?? Error)(message);
  if (error.name !== name) Object.assign(error, { name });
  if (cause)
    Object.defineProperty(error, "cause", { value: unpackError(cause), configurable: true, writable: true });
  return Object.assign(error, properties, { stack });
}

// Errors on their way between threads. Structured cloning drops an error's own properties and, in some
// engines, its type and stack.

import { type ErrorCode, McsError, messageOf } from "../errors/catalogue.js";
import { isError } from "../errors/realms.js";
import { platform } from "../platform/current.js";

export type PackedError =
  | { thrown: unknown }
  | {
      name: string;
      message: string;
      stack: string | undefined;
      properties: Record<string, PackedError>;
      cause?: PackedError;
      errors?: PackedError[];
    };

/** How many errors one may bring along. They can refer to each other in circles. */
const MOST_ERRORS = 1000;
const DEEPEST = 32;

function cloneable(value: unknown): unknown {
  try {
    return platform.clone(value);
  } catch {
    return messageOf(value);
  }
}

export function packError(thrown: unknown): PackedError {
  let left = MOST_ERRORS;
  function pack(error: unknown, path: unknown[]): PackedError {
    if (!isError(error)) return { thrown: cloneable(error) };
    if (path.includes(error) || path.length > DEEPEST || left-- < 0) return { thrown: messageOf(error) };
    const inner = (value: unknown): PackedError => pack(value, [...path, error]);
    const { name, message, stack, cause, code, errors } = error as AggregateError & { code?: unknown };
    const { cause: _, ...own }: Record<string, unknown> = { ...error, ...(code !== undefined && { code }) };
    if (Array.isArray(errors)) delete own.errors;
    return {
      name: String(name),
      message: String(message),
      stack,
      properties: Object.fromEntries(Object.entries(own).map(([key, value]) => [key, inner(value)])),
      cause: cause === undefined ? undefined : inner(cause),
      errors: Array.isArray(errors) ? errors.map(inner) : undefined,
    };
  }
  return pack(thrown, []);
}

export function unpackError(packed: PackedError): unknown {
  if ("thrown" in packed) return packed.thrown;
  const { name, message, stack, cause, errors } = packed;
  const properties = Object.fromEntries(
    Object.entries(packed.properties).map(([key, value]) => [key, unpackError(value)]),
  );
  const types: Record<string, new (message: string) => Error> = {
    TypeError,
    RangeError,
    SyntaxError,
    ReferenceError,
    URIError,
    EvalError,
    CompileError: WebAssembly.CompileError,
    LinkError: WebAssembly.LinkError,
    RuntimeError: WebAssembly.RuntimeError,
  };
  let error: Error = new ((Object.hasOwn(types, name) && types[name]) || Error)(message);
  if (name === "McsError") error = new McsError(properties.code as ErrorCode, message);
  if (name === "AggregateError") error = new AggregateError([], message);
  if (error.name !== name) Object.assign(error, { name });
  const hidden = { cause: cause && unpackError(cause), errors: errors?.map(unpackError) };
  for (const [key, value] of Object.entries(hidden))
    if (value !== undefined) Object.defineProperty(error, key, { value, configurable: true, writable: true });
  return Object.assign(error, properties, { stack });
}

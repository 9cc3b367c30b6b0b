// Errors on their way between threads. Structured cloning drops an error's own properties and, in some engines,
// its type and stack, and it refuses a whole value for one function inside. So what is thrown travels as a flat
// list of its objects, which also carries circles and any depth.

import { McsError, messageOf } from "../errors/catalogue.js";
import { isError, typeOf } from "../errors/realms.js";
import { platform } from "../platform/current.js";

/** A primitive stands for itself, and an object is its place in the list, in an array. */
type Reference = unknown;
type Entry = [key: Reference, value: Reference, isEnumerable?: boolean];

/** The first holds what was thrown. One with no type has a `value` instead. */
export type PackedError = { type?: string; entries: Entry[]; value?: unknown }[];

/** An error may lead to a socket, and from there to everything. Past this many, objects are cloned whole. */
const MOST_OBJECTS = 100_000;

function entriesOf(item: object, type: string): Entry[] {
  if (type === "Map" || type === "Set") return [...(item as Map<unknown, unknown>).entries()];
  const keys =
    type === "Error"
      ? [...Object.getOwnPropertyNames(item), "name", "message", "stack", "code"]
      : Object.keys(item);
  return keys
    .filter((key) => key in item)
    .concat(type === "Array" ? "length" : [])
    .map((key) => [key, attempt(() => Reflect.get(item, key)), {}.propertyIsEnumerable.call(item, key)]);
}

/** What cannot be read or cloned is replaced by words about it. */
function attempt<T>(read: () => T, subject?: unknown): T | string {
  try {
    return read();
  } catch (error) {
    return messageOf(subject ?? error).slice(0, 200);
  }
}

export function packError(thrown: unknown): PackedError {
  const places = new Map<unknown, number>([[[thrown], 0]]);
  function refer(value: unknown): Reference {
    if (Object(value) !== value) return typeof value === "symbol" ? String(value) : value;
    if (!places.has(value)) places.set(value, places.size);
    return [places.get(value)];
  }
  // The map grows while it is read.
  return Array.from(places, ([item, place]) => {
    const packed = attempt(() => {
      const type = isError(item) ? "Error" : typeOf(item);
      if (place > MOST_OBJECTS || !/^(Error|Object|Array|Map|Set)$/.test(type))
        return { entries: [], value: platform.clone(item) };
      const entries = entriesOf(item as object, type);
      return { type, entries: entries.map(([key, value, flag]): Entry => [refer(key), refer(value), flag]) };
    }, item);
    return typeof packed === "string" ? { entries: [], value: packed } : packed;
  });
}

function blankError(name: unknown): Error {
  const types = [TypeError, RangeError, SyntaxError, ReferenceError, URIError, EvalError, AggregateError];
  const { CompileError, LinkError, RuntimeError } = WebAssembly;
  const Type = [...types, CompileError, LinkError, RuntimeError].find((type) => type.name === name) ?? Error;
  return Reflect.construct(Error, [], name === "McsError" ? McsError : Type);
}

export function unpackError(packed: PackedError): unknown {
  const items = packed.map(({ type, entries, value }) =>
    type === "Error"
      ? blankError(entries.find(([key]) => key === "name")?.[1])
      : type
        ? new (Reflect.get(globalThis, type))()
        : value,
  );
  const follow = (reference: Reference): unknown =>
    Array.isArray(reference) ? items[reference[0]] : reference;
  for (const [place, { type, entries }] of packed.entries()) {
    const item = items[place];
    for (const [reference, inner, enumerable] of entries) {
      const [key, value] = [follow(reference) as string, follow(inner)];
      if (type === "Map") item.set(key, value);
      else if (type === "Set") item.add(key);
      else if (type === "Array") item[key] = value;
      else Object.defineProperty(item, key, { value, enumerable, configurable: true, writable: true });
    }
  }
  return items[0][0];
}

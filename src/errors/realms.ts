// Telling what a value is without `instanceof`, which fails for one from another realm, as under Jest.

export const typeOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1);

export const isA = (value: unknown, type: string): boolean => typeOf(value) === type;

export const isLocation = (value: unknown): value is string | URL =>
  typeof value === "string" || isA(value, "URL");

export const isError = (value: unknown): value is Error =>
  value instanceof Error || isA(value, "Error") || isA(value, "DOMException");

/**
 * Makes `instanceof` know the objects of a class in every copy of the library, since a task module
 * brings its own. A subclass keeps the ordinary test.
 */
export function brand(type: { prototype: object }, name: string): void {
  const mark = Symbol.for(`mcs-wasm.${name}`);
  Object.defineProperty(type.prototype, mark, { value: true });
  Object.defineProperty(type, Symbol.hasInstance, {
    value(this: object, value: unknown): boolean {
      return this === type ? mark in Object(value) : Function.prototype[Symbol.hasInstance].call(this, value);
    },
  });
}

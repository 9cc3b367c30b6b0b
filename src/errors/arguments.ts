// Checks of what a caller passes.

import { McsError, quote } from "./catalogue.js";
import { typeOf } from "./realms.js";

export function badArgument(name: string, wanted: string, value: unknown): McsError {
  const got =
    typeof value === "string"
      ? quote(value.slice(0, 40))
      : ArrayBuffer.isView(value)
        ? `a ${typeOf(value)}`
        : typeof value === "object" && value
          ? "an object"
          : String(value);
  return new McsError("ERR_BAD_ARGUMENT", `${name} must be ${wanted}; got ${got}.`);
}

export function requireInteger(name: string, value: unknown, least: number, most: number): number {
  if (Number.isInteger(value) && (value as number) >= least && (value as number) <= most)
    return value as number;
  throw badArgument(name, `a whole number from ${least} to ${most}`, value);
}

/** A time that has already passed, as `deadline - now` can be, counts as 0. */
export function requireMilliseconds(name: string, value: unknown): number {
  if (typeof value !== "number" || Number.isNaN(value))
    throw badArgument(name, "a number of milliseconds", value);
  return Math.max(0, value);
}

export function requireFunction(name: string, value: unknown): void {
  if (typeof value !== "function") throw badArgument(name, "a function", value);
}

const warned = new Set<string>();

export function warnOnce(text: string): void {
  if (warned.size < warned.add(text).size) console.warn(`mcs-wasm: ${text}`);
}

/** Programs may already pass options that mean nothing, so those are not refused. `known` is a list with commas. */
export function warnOfUnknown(owner: string, options: object | undefined, known: string): void {
  for (const name in options) {
    if (!known.split(", ").includes(name))
      warnOnce(`${owner} has no option ${quote(name)}, and ignores it. It has ${known}.`);
  }
}

// Finds a worker's task by its name, among the task module's functions and then the workload's.

import { McsError, quote } from "../errors/catalogue.js";

type Exports = Record<string, unknown>;

export interface Found {
  call(args: unknown[]): unknown;
  isScript: boolean;
}

/** Methods count too, but not those that every object or function has. */
function functionOf(owner: unknown, name: string): ((...args: unknown[]) => unknown) | undefined {
  const value = Object(owner)[name];
  const isInherited = name in Function.prototype && !Object.hasOwn(Object(owner), name);
  return typeof value === "function" && !isInherited ? value : undefined;
}

/** A CommonJS module's `module.exports` is its default export, and Node only guesses at the names on it. */
export function findTask(name: string, runtime: { exports: Exports }, module: Exports | undefined): Found {
  const exported = functionOf(module, name);
  const method = functionOf(module?.default, name);
  const script = exported ?? method;
  const owner = script === method ? module?.default : undefined;
  if (script) return { call: (args) => script.call(owner, runtime, ...args), isScript: true };
  const compiled = functionOf(runtime.exports, name);
  if (compiled) return { call: (args) => compiled(...args), isScript: false };

  const namesIn = (exports: object): string[] =>
    Object.keys(exports).filter((key) => functionOf(exports, key) && !key.startsWith("__"));
  const scripts = namesIn({ ...Object(module?.default), ...module });
  const known = [...namesIn(runtime.exports), ...scripts].join(", ") || "none";
  const advice = !module
    ? known === "none" && "Pass wasm to Runtime.create(), or module to spawn()"
    : scripts.length === 0 &&
      "The task module exports no function. Vite's ?worker&url drops a module's exports";
  throw new McsError(
    "ERR_BAD_ARGUMENT",
    `There is no task ${quote(name)}. The tasks are: ${known}.${advice ? ` ${advice}.` : ""}`,
  );
}

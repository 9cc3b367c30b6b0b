// What the primitives and the pool need of a runtime, kept out of its public surface.

import { badArgument } from "../errors/arguments.js";
import type { Deaths } from "./deaths.js";
import type { Requests } from "./requests.js";
import type { Thread } from "./thread.js";
import type { Turns } from "./turns.js";

/** A `Runtime`, as the parts that it is made of know it. */
export interface AnyRuntime {
  readonly memory: WebAssembly.Memory;
  readonly workerIndex: number;
  alloc(bytes: number): number;
}

export interface Context {
  readonly thread: Thread;
  readonly requests: Requests;
  readonly deaths: Deaths;
  readonly turns: Turns;
}

/** A registered symbol, because a task module brings its own copy of this library. */
export const CONTEXT: unique symbol = Symbol.for("mcs-wasm.context");

export function contextOf(runtime: unknown): Context {
  const context = (runtime as { [CONTEXT]?: Context } | undefined)?.[CONTEXT];
  if (!context) throw badArgument("runtime", "the result of await Runtime.create()", runtime);
  return context;
}

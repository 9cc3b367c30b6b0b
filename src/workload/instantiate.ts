// Gives one thread its instance of the workload, and exports that JS can call.

import { Thread as Field } from "../../assembly/layout.js";
import { engineRefusal, isShortage, messageOf } from "../errors/catalogue.js";
import type { Thread } from "../thread/thread.js";
import { badModule, notShared, type Workload } from "./compile.js";
import { type Imports, importsFor } from "./imports.js";
import { type Loaded, load } from "./loader.js";
import { STACK_EXPORTS } from "./manifest.js";
import { isBeforeCall, marshalled, takingNumbers } from "./marshal.js";
import { Stack } from "./stack.js";

// biome-ignore lint/suspicious/noExplicitAny: without declared types, an export can be anything
export type Exports = Record<string, any>;

type Callable = (...args: unknown[]) => unknown;

export interface Instance {
  exports: Exports;
  /** Some call has stopped halfway, and may have left the module's globals in any state. */
  hasFailed: boolean;
  /** Tidies up after a pool's task, and throws if it turns out to have overflowed its stack. */
  afterTask(): void;
}

function explainLinking(cause: unknown): never {
  if (isShortage(cause)) throw engineRefusal("an instance of the workload", cause);
  if (!(cause instanceof WebAssembly.LinkError || cause instanceof TypeError)) throw cause;
  // The quoted part names the import.
  if (/memory|shared/i.test(cause.message.replace(/["'].*["']/, "")))
    throw notShared(`The module does not accept this memory (${cause.message})`, cause);
  throw badModule(
    `The module's imports are not met (${messageOf(cause)}). Pass Runtime.create() the URL of a JS module as imports, which reaches workers too.`,
    cause,
  );
}

export async function instantiateWorkload(
  workload: Workload,
  thread: Thread,
  own: Imports,
  isFirst: boolean,
): Promise<Instance> {
  const { module, manifest } = workload;
  const imports = importsFor(workload, thread, own, (): Loaded => helpers);
  const { helpers, raw } = await load(module, imports).catch(explainLinking);
  thread.table = (raw.table ?? raw.__indirect_function_table) as WebAssembly.Table | undefined;
  const stack = raw[STACK_EXPORTS.pointer] ? new Stack(raw, thread, manifest?.stackBytes) : undefined;
  const exports: Exports = Object.create(null);
  const instance: Instance = {
    exports,
    hasFailed: false,
    afterTask() {
      exports.__tidy?.();
      stack?.check(true);
    },
  };

  let depth = 0;
  /** An error unwinds Wasm without running any of it, so this restores what its calls would have. */
  const protect =
    (fn: Callable): Callable =>
    (...args) => {
      // This throws once the runtime is closed, when the stack is no longer this thread's.
      const { unwind, teamJoin } = thread.core;
      const wasInLoop = thread.get(Field.LoopCount);
      const top = depth++ === 0 ? stack?.top : stack?.pointer.value;
      try {
        const result = fn(...args);
        stack?.check(false);
        thread.requireIntact();
        return result;
      } catch (error) {
        instance.hasFailed ||= !isBeforeCall(error) && error !== thread.interruption;
        try {
          stack?.check(true, error);
          thread.requireIntact();
        } finally {
          if (stack) stack.pointer.value = top;
          if (depth === 1 && !thread.ended) unwind();
          // Outside a `runAll`, nothing else would end a loop of `team.next` that this call began.
          if (!wasInLoop && !thread.ended && !thread.get(Field.Team)) teamJoin(0);
        }
        throw error;
      } finally {
        depth--;
      }
    };

  let place = 0;
  for (const [name, value] of Object.entries(helpers)) {
    const signature =
      manifest && Object.hasOwn(manifest.signatures, name) ? manifest.signatures[name] : undefined;
    if (typeof value !== "function") exports[name] = value;
    else
      exports[name] = protect(
        signature
          ? marshalled(name, value as Callable, signature, helpers, thread, place)
          : name.startsWith("__")
            ? (value as Callable)
            : takingNumbers(name, value as Callable),
      );
    if (signature?.parameters.some(({ kind }) => kind === "typed" || kind === "array")) place++;
  }
  // AssemblyScript's top-level code sets a thread's globals. C's constructors set shared data.
  if (manifest) exports[manifest.start]();
  else if (isFirst) (exports._initialize ?? exports.__wasm_call_ctors)?.();
  return instance;
}

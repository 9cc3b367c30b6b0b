// Gives one thread its instance of the workload: imports, a stack, and exports that JS can call.

import { Status } from "../../assembly/layout.js";
import { McsError, messageOf, statusError } from "../errors/catalogue.js";
import type { Thread } from "../thread/thread.js";
import { badModule, notShared, type Workload } from "./compile.js";
import { load } from "./loader.js";
import { STACK_EXPORTS } from "./manifest.js";
import { marshalled, readString } from "./marshal.js";

// biome-ignore lint/suspicious/noExplicitAny: without declared types, an export can be anything
export type Exports = Record<string, any>;
export type Imports = Record<string, Record<string, unknown>>;

type Callable = (...args: unknown[]) => unknown;

/** The least for a module from another toolchain. It is `wasm-ld`'s default, four times over. */
const PLAIN_STACK_BYTES = 256 * 1024;

export async function instantiateWorkload(
  workload: Workload,
  thread: Thread,
  own: Imports,
  isFirst: boolean,
): Promise<Exports> {
  const { module, manifest } = workload;
  const { helpers, instance } = await load(module, importsFor(workload, thread, own)).catch(
    (cause: unknown) => {
      if (!(cause instanceof WebAssembly.LinkError || cause instanceof TypeError)) throw cause;
      // The quoted part names the import.
      if (/memory|shared/i.test(cause.message.replace(/["'].*["']/, "")))
        throw notShared(`The module does not accept this memory (${cause.message})`, cause);
      throw badModule(
        `The module's imports are not met (${messageOf(cause)}). Pass Runtime.create() the URL of a JS module as imports, which reaches workers too.`,
        cause,
      );
    },
  );
  const raw = instance.exports;
  thread.table = (raw.table ?? raw.__indirect_function_table) as WebAssembly.Table | undefined;
  const stack = giveStack(raw, thread, manifest?.stackBytes);

  let depth = 0;
  /** An error unwinds Wasm without running any of it, so this restores what its calls would have. */
  const protect =
    (fn: Callable): Callable =>
    (...args) => {
      // This throws once the runtime is closed, when the stack is no longer this thread's.
      const { unwind } = thread.core;
      const top = depth++ === 0 ? stack?.top : stack?.pointer.value;
      try {
        return fn(...args);
      } catch (error) {
        if (stack) stack.pointer.value = top;
        if (depth === 1 && !thread.ended) unwind();
        throw error;
      } finally {
        depth--;
      }
    };

  const exports: Exports = Object.create(null);
  for (const [name, value] of Object.entries(helpers)) {
    const signature =
      manifest && Object.hasOwn(manifest.signatures, name) ? manifest.signatures[name] : undefined;
    if (typeof value !== "function") exports[name] = value;
    else
      exports[name] = protect(
        signature ? marshalled(name, value as Callable, signature, helpers, thread) : (value as Callable),
      );
  }
  // AssemblyScript's top-level code sets a thread's globals. C's constructors set shared data.
  if (manifest) exports[manifest.start]();
  else if (isFirst) (exports._initialize ?? exports.__wasm_call_ctors)?.();
  return exports;
}

function importsFor({ module, id, manifest }: Workload, thread: Thread, own: Imports): WebAssembly.Imports {
  const { memory } = thread.shared;
  const abort = (message: number, file: number, line: number, column: number): never => {
    const text = (address: number): string | null => readString(thread, address);
    throw new McsError(
      "ERR_ABORT",
      `${text(message) || "Assertion failed"} at ${text(file) ?? "unknown"}:${line}:${column}`,
    );
  };
  const abi = Object.entries(thread.core).filter(([name]) => name.startsWith("mcs_"));
  const imports: Imports = {
    ...own,
    env: { ...(manifest && { abort, ...standardImports(module, thread) }), ...own.env },
    mcs: {
      ...Object.fromEntries(abi),
      ...thread.imports(id, (node, index) => thread.callTable(index, node)),
    },
  };
  for (const { module: from, name, kind } of WebAssembly.Module.imports(module)) {
    if (kind === "memory") imports[from] = { ...imports[from], [name]: memory };
  }
  return imports as WebAssembly.Imports;
}

/** What the standard library imports for `console`, `Date.now`, `performance.now` and `Math.random`. */
function standardImports(module: WebAssembly.Module, thread: Thread): Record<string, unknown> {
  // The loader seeds with the time, which would give workers that start together the same numbers.
  const provided: Record<string, unknown> = { seed: () => Math.random() * 2 ** 53 };
  for (const { module: from, name } of WebAssembly.Module.imports(module)) {
    const [, owner, method] = /^(console|Date|performance|Math)\.(\w+)$/.exec(name) ?? [];
    if (from !== "env" || !owner || !method) continue;
    const call = (...args: unknown[]): unknown => Reflect.get(globalThis, owner)[method](...args);
    const withText = (...args: number[]): unknown =>
      call(...args.slice(0, -1), readString(thread, args.at(-1) ?? 0));
    provided[name] = owner === "console" ? withText : call;
  }
  return provided;
}

/** Points the module's stack, and C's thread-local storage, at blocks that last as long as the thread. */
function giveStack(
  raw: WebAssembly.Exports,
  thread: Thread,
  presetBytes: number | undefined,
): { pointer: WebAssembly.Global; top: number } | undefined {
  const allocate = (size: number): number => {
    const block = thread.core.allocateOwned(size);
    if (block === 0) throw statusError(Status.OutOfMemory, 0, "", size);
    return block;
  };
  const pointer = raw[STACK_EXPORTS.pointer] as WebAssembly.Global | undefined;
  if (!pointer) return undefined;
  // A linker puts its own stack between the end of the data and the initial pointer.
  const bytes = presetBytes ?? Math.max(PLAIN_STACK_BYTES, pointer.value - Number(raw.__data_end) || 0);
  const low = allocate(bytes);
  const top = (low + bytes) & -16;
  pointer.value = top;
  if (presetBytes) {
    (raw[STACK_EXPORTS.low] as WebAssembly.Global).value = low;
    (raw[STACK_EXPORTS.high] as WebAssembly.Global).value = top;
  }
  if (typeof raw.__wasm_init_tls === "function" && raw.__tls_size) {
    const align = Number(raw.__tls_align) || 16;
    raw.__wasm_init_tls(Math.ceil(allocate(Number(raw.__tls_size) + align) / align) * align);
  }
  return { pointer, top };
}

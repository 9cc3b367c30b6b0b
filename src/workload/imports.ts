// What a workload's instance is linked with: the core, the user's imports, and the standard library's.

import { McsError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import type { Thread } from "../thread/thread.js";
import type { Workload } from "./compile.js";
import type { Loaded } from "./loader.js";
import { readString } from "./marshal.js";

export type Imports = Record<string, Record<string, unknown>>;

type Callable = (...args: unknown[]) => unknown;

/** The most bytes that `crypto.getRandomValues` fills at once. */
const RANDOM_BYTES = 65536;

/** @internal `helpers` gives the loader's, once there is an instance. */
export function importsFor(
  workload: Workload,
  thread: Thread,
  own: Imports,
  helpers: () => Loaded,
): WebAssembly.Imports {
  const { module, id, manifest } = workload;
  const abi = Object.entries(thread.core).filter(([name]) => name.startsWith("mcs_"));
  const imports: Imports = {
    ...own,
    env: { ...(manifest && standardImports(workload, thread, helpers)), ...own.env },
    mcs: {
      ...own.mcs,
      ...Object.fromEntries(abi),
      ...thread.imports(id, (node, index) => thread.callTable(index, node)),
    },
  };
  for (const { module: from, name, kind } of WebAssembly.Module.imports(module)) {
    if (kind === "memory") imports[from] = { ...imports[from], [name]: thread.shared.memory };
  }
  return imports as WebAssembly.Imports;
}

/** What the compiler's own bindings would supply. */
function standardImports(
  { module, manifest }: Workload,
  thread: Thread,
  helpers: () => Loaded,
): Record<string, unknown> {
  const text = (address: unknown): string | null => readString(thread, address as number);
  const special: Record<string, unknown> = {
    abort(message: number, file: number, line: number, column: number): never {
      throw new McsError(
        "ERR_ABORT",
        `${text(message) || "Assertion failed"} at ${text(file) ?? "unknown"}:${line}:${column}`,
      );
    },
    // The loader seeds with the time, which would give workers that start together the same numbers.
    seed: () => Math.random() * 2 ** 53,
    globalThis,
    "process.exit": (code: number): never => {
      throw new McsError("ERR_ABORT", `The workload called process.exit(${code}).`);
    },
    "crypto.getRandomValuesN"(length: number): number {
      const bytes = new Uint8Array(length);
      for (let at = 0; at < length; at += RANDOM_BYTES)
        platform.randomise(bytes.subarray(at, at + RANDOM_BYTES));
      return helpers().__newArray(manifest?.bytesId ?? 0, bytes);
    },
  };
  for (const { module: from, name, kind } of WebAssembly.Module.imports(module)) {
    const [, owner, member] = /^(console|Date|performance|Math|Object|Reflect)\.(\w+)$/.exec(name) ?? [];
    if (from !== "env" || !owner || !member || name in special) continue;
    const read = (): unknown => Reflect.get(globalThis, owner)[member];
    const call: Callable = (...args) =>
      Reflect.apply(read() as Callable, Reflect.get(globalThis, owner), args);
    const texts = manifest?.textImports[name] ?? [];
    special[name] =
      kind === "global"
        ? read()
        : texts.length === 0
          ? call
          : (...args: unknown[]) =>
              call(...args.map((arg, index) => (texts.includes(index) ? text(arg) : arg)));
  }
  return special;
}

// The one file that uses `@assemblyscript/loader`: for a workload's default imports, strings and arrays.

import { type ASUtil, instantiate } from "@assemblyscript/loader";

export type Loaded = ASUtil & Record<string, unknown>;

export async function load(
  module: WebAssembly.Module,
  imports: WebAssembly.Imports,
): Promise<{ helpers: Loaded; raw: WebAssembly.Exports }> {
  const { exports, instance } = await instantiate(module, imports as Parameters<typeof instantiate>[1]);
  // The loader files an export with a dot in its name under the part before the dot. It is a task by its whole name.
  const dotted = Object.entries(instance.exports).filter(([name]) => name.includes("."));
  return { helpers: Object.assign(exports as Loaded, Object.fromEntries(dotted)), raw: instance.exports };
}

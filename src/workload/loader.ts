// The one file that uses `@assemblyscript/loader`: for a workload's default imports, strings and arrays.

import { type ASUtil, instantiate } from "@assemblyscript/loader";

export type Loaded = ASUtil & Record<string, unknown>;

export async function load(
  module: WebAssembly.Module,
  imports: WebAssembly.Imports,
): Promise<{ helpers: Loaded; instance: WebAssembly.Instance }> {
  const { exports, instance } = await instantiate(module, imports as Parameters<typeof instantiate>[1]);
  return { helpers: exports as Loaded, instance };
}

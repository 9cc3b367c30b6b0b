// What only an instance of a module can tell, found out on memories that are thrown away.

import { engineRefusal, isShortage, messageOf } from "../errors/catalogue.js";
import { DEFAULT_PAGES, MOST_PAGES, newMemory } from "../thread/memory.js";
import type { Limits } from "./sections.js";

/** Rejects if the module takes no memory of this size, or imports what a function or a 0 cannot stand in for. */
export async function exportsOn(module: WebAssembly.Module, pages: number): Promise<WebAssembly.Exports> {
  const stubs: Record<string, WebAssembly.ModuleImports> = {};
  for (const { module: from, name, kind } of WebAssembly.Module.imports(module)) {
    stubs[from] = {
      ...stubs[from],
      [name]: kind === "memory" ? newMemory(pages, pages) : kind === "global" ? 0 : () => 0,
    };
  }
  const instance = await WebAssembly.instantiate(module, stubs).catch((cause: unknown) => {
    throw isShortage(cause) ? engineRefusal("an instance of the workload", cause) : cause;
  });
  return instance.exports;
}

/** The limits of a compiled module's memory. Engines say which limit a memory breaks, and some say what it is. */
export async function limitsOf(module: WebAssembly.Module): Promise<Limits> {
  const hints: number[] = [];
  /** -1 if the size is too small, 1 if it is too large, and 0 if it fits. */
  async function compare(pages: number): Promise<number> {
    try {
      await exportsOn(module, pages);
      return 0;
    } catch (error) {
      const reason = messageOf(error).replace(/["'].*["']|#\d+/g, "");
      if (!(error instanceof WebAssembly.LinkError && /maximum|size|initial/.test(reason))) throw error;
      hints.push(
        ...(reason.match(/\d+/g) ?? []).flatMap((text) => [Number(text), Number(text) - 1, Number(text) + 1]),
      );
      return /maximum/.test(reason) ? 1 : -1;
    }
  }
  /** The first size above `low` for which `holds` does, given that it does for `high`. */
  async function first(low: number, high: number, holds: (order: number) => boolean): Promise<number> {
    while (high - low > 1) {
      const guess = hints.find((hint) => hint > low && hint < high) ?? (low + high) >> 1;
      if (holds(await compare(guess))) high = guess;
      else low = guess;
    }
    return high;
  }
  hints.push(1);
  const least = await first(0, MOST_PAGES, (order) => order >= 0);
  // A maximum above the default size matters only to a caller who asks for more, and the engine then says so.
  const enough = Math.max(least, DEFAULT_PAGES);
  const most =
    (await compare(enough)) <= 0 ? MOST_PAGES : (await first(least - 1, enough, (order) => order > 0)) - 1;
  return { least, most };
}

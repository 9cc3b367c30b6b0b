// Reads the locks of a runtime that the program has, without joining it.

import { Root } from "../../../../assembly/layout.js";
import type { Core } from "../../../thread/core.js";
import { Thread } from "../../../thread/thread.js";
import { Instance } from "./natives.js";

/** Its loads are plain, since the sanitizer's `Atomics` would count them as the program's. */
class Observer extends Thread {
  override load(address: number): number {
    return this.words(address)[address >>> 2] as number;
  }
}

/** Returns nothing until the runtime has a thread. */
export function observe(
  core: WebAssembly.Module,
  memory: WebAssembly.Memory,
  root: number,
): Thread | undefined {
  const observer = new Observer(
    { id: "", core, memory, root, fence: root, rootBytes: 0, growablePages: 0, bound: "region" },
    false,
  );
  // Looking a name up needs some record, to find the root by.
  observer.record = observer.load(root + Root.Threads);
  if (observer.record === 0) return undefined;
  const imports = { env: { memory }, mcs: observer.imports(0, () => {}) };
  observer.core = new Instance(core, imports).exports as unknown as Core;
  return observer;
}

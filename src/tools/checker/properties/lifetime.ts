import type { Access } from "../engine/actions.js";
import type { Memory } from "../engine/memory.js";
import { type Monitor, Violation } from "../engine/model.js";
import { Cells, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";

/** Once a primitive has been freed its bytes may be anything, so even a compare-and-swap that fails here could land. */
export class Lifetime implements Monitor {
  readonly properties = [PROPERTY.freed];
  readonly #address: number;
  readonly #bytes: number;
  readonly #isFreed: Cells;

  constructor(memory: Memory, address: number, bytes: number) {
    this.#address = address;
    this.#bytes = bytes;
    this.#isFreed = new Cells(memory, 1);
  }

  free(): void {
    this.#isFreed.set(0, 1);
  }

  onAccess(thread: number, { address, op }: Access): void {
    const offset = address - this.#address;
    if (offset >= 0 && offset < this.#bytes && op !== "load" && this.#isFreed.get())
      throw new Violation(PROPERTY.freed, `${threadName(thread)} writes to a primitive that has been freed`);
  }

  atEnd(): void {
    if (!this.#isFreed.get()) throw new Violation(PROPERTY.freed, "the primitive is never freed");
  }
}

// One thread's stack for the workload, and C's thread-local storage. Both last as long as the thread.

import { McsError } from "../errors/catalogue.js";
import type { Thread } from "../thread/thread.js";
import { STACK_EXPORTS } from "./manifest.js";

/** The least for a module from another toolchain. It is `wasm-ld`'s default, four times over. */
const PLAIN_BYTES = 256 * 1024;
/** The gap below such a stack is as large as the stack, unless that is more than this part of the region. */
const GAP_SHARE = 1 / 256;
/** How much of the gap's top is looked at after every call, and how far apart the words are in a full look. */
const GLANCE_BYTES = 512;
const STRIDE_WORDS = 4;

/** A linker puts its own stack either after the data, or first, from address 0. */
function linkedBytes(raw: WebAssembly.Exports, top: number): number {
  const dataEnd = Number(raw.__data_end);
  if (raw.__data_end) return top > dataEnd ? top - dataEnd : top;
  return top < Number(raw.__heap_base) ? top : 0;
}

export class Stack {
  readonly pointer: WebAssembly.Global;
  readonly top: number;
  readonly #thread: Thread;
  /** Zeros lie from `#bottom` up to `#low`. The preset's code checks for an overflow itself, and has no gap. */
  readonly #bottom: number;
  readonly #low: number;

  constructor(raw: WebAssembly.Exports, thread: Thread, presetBytes: number | undefined) {
    const pointer = raw[STACK_EXPORTS.pointer] as WebAssembly.Global;
    const bytes = presetBytes ?? Math.max(PLAIN_BYTES, linkedBytes(raw, pointer.value));
    const gap = presetBytes ? 0 : Math.min(bytes, thread.shared.rootBytes * GAP_SHARE) & -16;
    this.pointer = pointer;
    this.#thread = thread;
    this.#bottom = thread.allocateOwned(gap + bytes);
    this.#low = this.#bottom + gap;
    this.top = (this.#low + bytes) & -16;
    this.#clearGap();
    pointer.value = this.top;
    if (presetBytes) {
      (raw[STACK_EXPORTS.low] as WebAssembly.Global).value = this.#low;
      (raw[STACK_EXPORTS.high] as WebAssembly.Global).value = this.top;
    }
    if (typeof raw.__wasm_init_tls === "function" && raw.__tls_size) {
      const align = Number(raw.__tls_align) || 16;
      raw.__wasm_init_tls(Math.ceil(thread.allocateOwned(Number(raw.__tls_size) + align) / align) * align);
    }
  }

  #clearGap(): void {
    this.#thread.words(this.#low).fill(0, this.#bottom / 4, this.#low / 4);
  }

  /** Throws if calls since the last check have left the stack. Without `thoroughly`, it only glances. */
  check(thoroughly: boolean, cause?: unknown): void {
    if (this.#low === this.#bottom) return;
    const words = this.#thread.words(this.#low);
    const glanced = Math.max(this.#bottom, this.#low - GLANCE_BYTES) / 4;
    let marks = thoroughly && this.pointer.value < this.#low ? 1 : 0;
    for (let word = glanced; word < this.#low / 4; word++) marks |= words[word] as number;
    for (let word = this.#bottom / 4; thoroughly && word < glanced; word += STRIDE_WORDS)
      marks |= words[word] as number;
    if (marks === 0) return;
    this.#clearGap();
    const message = `stack overflow: the thread has ${this.top - this.#low} bytes. Recurse less deeply, or link with -z stack-size=BYTES and --export=__data_end.`;
    throw new McsError("ERR_ABORT", message, { cause });
  }
}

// What can be learned of a module's functions: what each calls, what it is called, and whether it is the system's.

import { Decoder } from "./bytes.js";
import { decode } from "./instructions.js";
import { type Outline, SECTION, type Signature } from "./outline.js";
import { type ModuleMap, STANDARD_HEADER, SYSTEM_SOURCE } from "./source-map.js";

const FIRST_OF_SYSTEM = /^_?emscripten_tls_init$/;
const MAIN = /^(main|__main_argc_argv)$/;
export const EMSCRIPTENS_OWN = /^_*emscripten_/;
/** Binaryen adds these, which only pass a call on. */
const STUB = /^(dynCall_|legalstub\$)/;

/** How many functions the linker may add, of which the start function is the last. */
const MOST_OF_LINKER = 16;

/** How each opcode changes the depth of blocks. */
const BLOCKS: Record<number, number> = { 2: 1, 3: 1, 4: 1, 6: 1, 31: 1, 11: -1, 24: -1 };

function readCallees(bytes: Uint8Array, start: number): Set<number> {
  const from = new Decoder(bytes, start);
  from.list(() => [from.number(), from.type()]);
  const callees = new Set<number>();
  for (let blocks = 1; blocks > 0; ) {
    const next = decode(from);
    if (next.kind === "function") callees.add(next.value);
    else if (next.kind === "other") blocks += BLOCKS[next.code] ?? 0;
  }
  return callees;
}

export class Functions {
  /** The indexes of those that the module defines. */
  readonly defined: number[];
  readonly system: Set<number>;
  /** Whether they are in the linker's order: the program's, and then the system's. */
  readonly isInOrder: boolean;
  /** Whether `system` has all of the system's, and not just those that its exports lead to. */
  readonly isSystemKnown: boolean;
  readonly #outline: Outline;
  readonly #callees = new Map<number, Set<number>>();
  readonly #files = new Map<number, string[]>();

  constructor(outline: Outline, map: ModuleMap) {
    const { bytes, bodies, importedFunctions, sections, startFunction = 0 } = outline;
    const ends = [...bodies.slice(1), sections.find(({ id }) => id === SECTION.code)?.end ?? 0];
    this.#outline = outline;
    this.defined = bodies.map((start, place) => {
      const index = place + importedFunctions.length;
      const lines = map.linesBefore(index, (ends[place] ?? 0) - 1);
      this.#callees.set(index, readCallees(bytes, start));
      this.#files.set(index, [...new Set(Array.from(lines, ({ file }) => file).reverse())]);
      return index;
    });
    const [first = -1] = this.exported(FIRST_OF_SYSTEM);
    // The linker's own come before all. -O3 sorts them by their use, and -flto puts the program's last.
    this.isInOrder =
      this.exported(/^__wasm_call_ctors$/)[0] === importedFunctions.length &&
      [startFunction + 1, ...this.exported(MAIN)].every((index) => index < first) &&
      startFunction < importedFunctions.length + MOST_OF_LINKER;
    const isMapped = [...this.#files.values()].flat().some((file) => SYSTEM_SOURCE.test(file));
    this.isSystemKnown = this.isInOrder || isMapped;
    this.system = this.isSystemKnown
      ? new Set(this.defined.filter((index) => this.#isSystem(index, first)))
      : this.#reachedFromSystem();
    this.#exceptStartOfMain();
  }

  exported(pattern: RegExp): number[] {
    return [...this.#outline.exportedFunctions].flatMap(([name, index]) => (pattern.test(name) ? index : []));
  }

  calleesOf(index: number): Set<number> {
    return this.#callees.get(index) ?? new Set();
  }

  typeOf(index: number): Signature {
    return this.#outline.types[this.#outline.functions[index] as number] as Signature;
  }

  /** Its name, or in a module without names the file that its first line is in. */
  labelOf(index: number): string {
    const file = this.#files.get(index)?.find((one) => /\.(c|cpp|S)$/.test(one));
    return (!this.#outline.hasNameSection && file) || (this.#outline.names.get(index) ?? "");
  }

  #isSystem(index: number, first: number): boolean {
    if (this.isInOrder && index < first) return false;
    const files = (this.#files.get(index) ?? []).filter(
      (file) => SYSTEM_SOURCE.test(file) || !STANDARD_HEADER.test(file),
    );
    if (files.length > 0) return files.every((file) => SYSTEM_SOURCE.test(file));
    return this.isInOrder && !STUB.test(this.#outline.names.get(index) ?? "");
  }

  #reachedFromSystem(): Set<number> {
    const named = this.defined.filter((index) => /^(__)?pthread_/.test(this.labelOf(index)));
    const reached = new Set([...this.exported(EMSCRIPTENS_OWN), ...named]);
    for (const index of reached) for (const callee of this.calleesOf(index)) reached.add(callee);
    return reached;
  }

  /** The system may call `main` on a thread. Were that a stay, the whole program would be one. */
  #exceptStartOfMain(): void {
    const mains = this.exported(MAIN).flatMap((index) => {
      const callees = [...this.calleesOf(index)];
      return [
        index,
        ...(callees.length === 1
          ? callees.filter((one) => this.#callees.has(one) && !this.system.has(one))
          : []),
      ];
    });
    const starts = this.isInOrder ? this.exported(/^_*emscripten_proxy_main$/).map((index) => index + 1) : [];
    const callers = new Set([...mains, ...starts]);
    for (const callee of callers) {
      this.system.delete(callee);
      for (const index of this.system) if (this.calleesOf(index).has(callee)) callers.add(index);
    }
  }
}

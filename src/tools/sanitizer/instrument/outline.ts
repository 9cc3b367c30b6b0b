// What a valid module declares: everything about it but its code.

import { Decoder, TYPE, Unreadable } from "./bytes.js";
import { skipExpression } from "./instructions.js";

export const SECTION = {
  custom: 0,
  types: 1,
  imports: 2,
  functions: 3,
  tables: 4,
  memories: 5,
  globals: 6,
  exports: 7,
  start: 8,
  elements: 9,
  code: 10,
};

export const EXTERNAL = { function: 0, table: 1, memory: 2, global: 3, tag: 4 };
const FORM = { recursive: 0x4e, finalSub: 0x4f, sub: 0x50, array: 0x5e, struct: 0x5f, function: 0x60 };
const LIMIT = { maximum: 1, shared: 2, wide: 4, pageSize: 8 };

export interface Section {
  id: number;
  /** Of a custom one. */
  name: string;
  /** Its contents, which for a custom one begin with its name. */
  start: number;
  end: number;
}

export interface Signature {
  parameters: number[];
  results: number[];
}

export interface MemoryType {
  initial: number;
  maximum: number;
  flags: number;
  /** The module and the name that it is imported by. */
  from?: [string, string];
}

export interface Outline {
  bytes: Uint8Array;
  sections: Section[];
  /** By type index. A struct or an array has none. */
  types: (Signature | undefined)[];
  /** The type index of each function, with the imported ones first. */
  functions: number[];
  importedFunctions: [string, string][];
  /** Where each function that it defines begins. */
  bodies: number[];
  memories: MemoryType[];
  /** From the name section, or else from the exports. */
  names: Map<number, string>;
  hasNameSection: boolean;
  /** The index of each, by its true name. */
  exportedFunctions: Map<string, number>;
  /** The global that is most likely C's stack pointer, and its first value if the module has that. */
  stackPointer?: { index: number; initial?: number };
  startFunction?: number;
}

export const isShared = ({ flags }: MemoryType): boolean => (flags & LIMIT.shared) !== 0;

export function limits(from: Decoder): MemoryType {
  const flags = from.number();
  const [initial, maximum] = [from.number(), flags & LIMIT.maximum ? from.number() : 0];
  if (flags & LIMIT.pageSize) from.number();
  return { initial, maximum, flags };
}

function readType(from: Decoder): (Signature | undefined)[] {
  const form = from.byte();
  if (form === FORM.recursive) return from.list(() => readType(from)).flat();
  if (form === FORM.sub || form === FORM.finalSub) {
    from.skipNumbers(from.number());
    return readType(from);
  }
  if (form === FORM.function)
    return [{ parameters: from.list(() => from.type()), results: from.list(() => from.type()) }];
  if (form !== FORM.struct && form !== FORM.array)
    throw new Unreadable(`it has a type of the form 0x${form.toString(16)}`);
  for (let fields = form === FORM.struct ? from.number() : 1; fields > 0; fields--) {
    from.type();
    from.byte();
  }
  return [undefined];
}

/** Binaryen writes some characters of a C++ name as a backslash and two digits. */
const unescaped = (name: string): string =>
  name.replace(/\\([\da-f]{2})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));

/** Engines do not validate this section, so a damaged one gives what it has. */
function readNames(from: Decoder, end: number): Map<number, string> {
  const names = new Map<number, string>();
  while (from.at < end) {
    const [id, size] = [from.byte(), from.number()];
    const next = Math.min(from.at + size, end);
    for (let left = id === 1 ? from.number() : 0; left > 0 && from.at < next; left--)
      names.set(from.number(), unescaped(from.name()));
    from.at = next;
  }
  return names;
}

/** `aliases` give the true names of minified exports. */
export function readOutline(bytes: Uint8Array, aliases: [string, string][] = []): Outline {
  const outline: Outline = {
    bytes,
    sections: [],
    types: [],
    functions: [],
    importedFunctions: [],
    bodies: [],
    memories: [],
    names: new Map(),
    hasNameSection: false,
    exportedFunctions: new Map(),
  };
  const from = new Decoder(bytes, 8);
  let globals = 0;

  function readImport(): void {
    const origin: [string, string] = [from.name(), from.name()];
    const kind = from.byte();
    if (kind === EXTERNAL.function) {
      outline.functions.push(from.number());
      outline.importedFunctions.push(origin);
    } else if (kind === EXTERNAL.memory) {
      outline.memories.push({ ...limits(from), from: origin });
    } else if (kind === EXTERNAL.global) {
      from.type();
      from.byte();
      if (origin[1] === "__stack_pointer") outline.stackPointer = { index: globals };
      globals++;
    } else if (kind === EXTERNAL.table) {
      from.type();
      limits(from);
    } else {
      from.skipNumbers(2);
    }
  }

  /** Linkers put the stack pointer first. */
  function readGlobal(index: number): void {
    const [type, isMutable] = [from.type(), from.byte()];
    const initial = from.peek() === 0x41 ? new Decoder(bytes, from.at + 1).signed() >>> 0 : undefined;
    if (index === 0 && type === TYPE.i32 && isMutable) outline.stackPointer ??= { index: globals, initial };
    skipExpression(from);
  }

  function readExport(): void {
    const [name, kind, index] = [from.name(), from.byte(), from.number()];
    if (kind !== EXTERNAL.function) return;
    const known = aliases.find(([short]) => short === name)?.[1] ?? name;
    outline.exportedFunctions.set(known, index);
    if (!outline.names.has(index)) outline.names.set(index, known);
  }

  while (from.at < bytes.length) {
    const [id, size] = [from.byte(), from.number()];
    const [start, end] = [from.at, from.at + size];
    const name = id === SECTION.custom ? from.name() : "";
    outline.sections.push({ id, name, start, end });
    if (id === SECTION.types) outline.types = from.list(() => readType(from)).flat();
    else if (id === SECTION.imports) from.list(readImport);
    else if (id === SECTION.functions)
      outline.functions = outline.functions.concat(from.list(() => from.number()));
    else if (id === SECTION.memories) outline.memories.push(...from.list(() => limits(from)));
    else if (id === SECTION.globals) from.list(readGlobal);
    else if (id === SECTION.exports) from.list(readExport);
    else if (id === SECTION.start) outline.startFunction = from.number();
    else if (id === SECTION.code)
      outline.bodies = from.list(() => from.vector().byteOffset - bytes.byteOffset);
    else if (name === "name") {
      const names = readNames(from, end);
      outline.hasNameSection = names.size > 0;
      outline.names = new Map([...outline.names, ...names]);
    }
    from.at = end;
  }
  return outline;
}

/** Throws unless its first memory is the only shared one, and an ordinary one. */
export function requireOneSharedMemory({ memories }: Outline): void {
  if (memories.slice(1).some(isShared)) throw new Unreadable("a memory other than its first is shared");
  if (memories.some(({ flags }) => flags & (LIMIT.wide | LIMIT.pageSize)))
    throw new Unreadable("it has a 64-bit memory, or pages of another size");
  if (memories.length > 1 && !memories[0]?.from) throw new Unreadable("it defines several memories");
}

/** The text of a custom section that holds one string. */
export function customText({ bytes, sections }: Outline, wanted: string): string | undefined {
  const section = sections.find(({ name }) => name === wanted);
  if (!section) return undefined;
  const from = new Decoder(bytes, section.start);
  from.name();
  return from.name();
}

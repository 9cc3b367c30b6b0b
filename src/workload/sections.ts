// Reads the few facts about a valid module that `WebAssembly.Module` does not give.

import { usesOwnHeap } from "./code.js";
import { Reader } from "./reader.js";

/** The limits of the imported memory, in pages. */
export interface Limits {
  least: number;
  most: number;
}

export interface Facts {
  memory?: Limits & { shared: boolean };
  /** Whether each new instance copies static data into the memory again. */
  resetsData: boolean;
  /** Whether it has data or variables, and so, most likely, a stack in memory. */
  hasState: boolean;
  /** Whether its code or its data shows an allocator that takes the memory from this address up, or grows it. */
  allocates(heapBase: number | undefined): boolean;
}

const SECTION = { imports: 2, globals: 6, code: 10, data: 11 };
const IMPORT = { table: 1, memory: 2, global: 3, tag: 4 };

function holdsPointer(data: Uint8Array, address: number): boolean {
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  for (let at = 0; at + 4 <= data.length; at += 4) if (view.getUint32(at, true) === address) return true;
  return false;
}

export function readFacts(bytes: Uint8Array): Facts {
  const reader = new Reader(bytes, 8);
  const segments: Uint8Array[] = [];
  let code = bytes.length;
  const facts: Facts = {
    resetsData: false,
    hasState: false,
    allocates: (heapBase) =>
      usesOwnHeap(new Reader(bytes, code), heapBase) ||
      (heapBase !== undefined && segments.some((data) => holdsPointer(data, heapBase))),
  };
  const limits = (): NonNullable<Facts["memory"]> => {
    const flags = reader.number();
    return {
      least: reader.number(),
      most: flags & 1 ? reader.number() : Infinity,
      shared: (flags & 2) !== 0,
    };
  };

  while (reader.at < bytes.length) {
    const id = reader.number();
    const end = reader.number() + reader.at;
    if (id === SECTION.code) code = reader.at;
    const count = id === 0 ? 0 : reader.number();
    for (let index = 0; id === SECTION.imports && index < count && !facts.memory; index++) {
      reader.vector();
      reader.vector();
      const kind = reader.number();
      if (kind === IMPORT.memory) facts.memory = limits();
      else reader.number();
      if (kind === IMPORT.table) limits();
      if (kind === IMPORT.global || kind === IMPORT.tag) reader.number();
    }
    for (let index = 0; id === SECTION.data && index < count && !facts.resetsData; index++) {
      facts.hasState = true;
      facts.resetsData = reader.number() !== 1;
      if (!facts.resetsData) segments.push(reader.vector());
    }
    // Linkers put the stack pointer first. The byte after its type says whether it is mutable.
    if (id === SECTION.globals && count > 0 && bytes[reader.at + 1] === 1) facts.hasState = true;
    reader.at = end;
  }
  return facts;
}

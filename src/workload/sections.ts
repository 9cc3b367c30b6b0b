// Reads the few facts about a valid module that `WebAssembly.Module` does not give.

export interface Facts {
  /** The limits of the imported memory, in pages. */
  memory?: { least: number; most: number; shared: boolean };
  /** Whether each new instance copies static data into the memory again. */
  resetsData: boolean;
  /** Whether it has data or variables, and so, most likely, a stack in memory. */
  hasState: boolean;
}

const SECTION = { imports: 2, globals: 6, data: 11 };
const IMPORT = { table: 1, memory: 2, global: 3, tag: 4 };

export function readFacts(bytes: Uint8Array): Facts {
  const facts: Facts = { resetsData: false, hasState: false };
  let at = 8;
  const number = (): number => {
    let value = 0;
    for (let scale = 1, byte = 128; byte & 128; scale *= 128) {
      byte = bytes[at++] ?? 0;
      value += (byte & 127) * scale;
    }
    return value;
  };
  const skipVector = (): void => {
    const length = number();
    at += length;
  };
  const limits = (): NonNullable<Facts["memory"]> => {
    const flags = number();
    return { least: number(), most: flags & 1 ? number() : Infinity, shared: (flags & 2) !== 0 };
  };

  while (at < bytes.length) {
    const id = number();
    const size = number();
    const end = at + size;
    const count = id === 0 ? 0 : number();
    for (let index = 0; id === SECTION.imports && index < count && !facts.memory; index++) {
      skipVector();
      skipVector();
      const kind = number();
      if (kind === IMPORT.memory) facts.memory = limits();
      else number();
      if (kind === IMPORT.table) limits();
      if (kind === IMPORT.global || kind === IMPORT.tag) number();
    }
    for (let index = 0; id === SECTION.data && index < count && !facts.resetsData; index++) {
      facts.hasState = true;
      facts.resetsData = number() !== 1;
      skipVector();
    }
    // Linkers put the stack pointer first. The byte after its type says whether it is mutable.
    if (id === SECTION.globals && count > 0 && bytes[at + 1] === 1) facts.hasState = true;
    at = end;
  }
  return facts;
}

// Says what ran out when the shared heap has no room.

import { Root } from "../../assembly/layout.js";
import { McsError } from "../errors/catalogue.js";
import { MOST_BYTES, PAGE, type Space } from "./memory.js";

const GRANULE = 32;
/** The compiler's limit. */
const LARGEST_OBJECT = 2 ** 30;

const ADVICE: Record<Space["bound"], string> = {
  region: "give the runtime a larger region",
  module: "raise the module's maximumMemory (asc) or --max-memory (wasm-ld), and memoryBytes",
  options: "raise memoryBytes or maxMemoryBytes",
  allocator: "raise memoryBytes, half of which is left to the module's own allocator",
};

function freeBytes({ memory, root }: Space): number {
  const words = new Int32Array(memory.buffer);
  const [map = 0, ready = 0] = [Root.HeapMap, Root.HeapReady].map((field) => words[(root + field) / 4]);
  let free = ready;
  for (let word = 0; word * 32 < ready; word++) {
    for (let used = words[map / 4 + word * 2] as number; used !== 0; used &= used - 1) free--;
  }
  return free * GRANULE;
}

export function shortageError(space: Space, bytes: number): McsError {
  const { memory, root, rootBytes, growablePages, bound } = space;
  const free = freeBytes(space);
  const isLargest = root + rootBytes >= MOST_BYTES;
  let cause = `${free} are free${free >= bytes ? ", but not in one piece" : ""}. Free some${isLargest ? ", since 2 GiB is the limit" : `, or ${ADVICE[bound]}`}`;
  if (memory.buffer.byteLength < growablePages * PAGE)
    cause = "the engine refused to grow it. Free some, or give the process more memory";
  if (bytes >= MOST_BYTES || (free >= bytes && bytes > LARGEST_OBJECT))
    cause = "that is past the limit of 1 GiB for a managed object, or of 2 GiB in all";
  return new McsError(
    "ERR_OUT_OF_MEMORY",
    `The shared memory has no room for ${bytes} more bytes: ${cause}.`,
  );
}

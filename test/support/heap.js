import { Root } from "../../dist/assembly/layout.js";

/** How much of the shared heap is in use, read from its map. */
export function usedKibibytes({ memory, handle }) {
  const words = new Int32Array(memory.buffer);
  const [map, granules] = [Root.HeapMap, Root.HeapGranules].map(
    (field) => words[(handle.shared.root + field) / 4],
  );
  let used = 0;
  for (let word = 0; word < granules / 32; word++)
    used += (words[map / 4 + word * 2] >>> 0).toString(2).replaceAll("0", "").length;
  return Math.round(used / 32);
}

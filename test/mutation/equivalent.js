// The mutants of atomic instructions that are no fault, each with the argument for that.
// An entry is how it is broken, its file, and a piece of its line.

import { matches } from "../../dist/src/checker/coverage/sources.js";

const REASONS = [
  [
    "no other thread can reach the word until a later atomic instruction publishes it",
    "store made plain in paper: node, 0, PaperNode.Next",
    "store made plain in paper: node, 1, PaperNode.Locked",
    "store made plain in threads/records: Life.Live, Thread.Life",
  ],
  [
    "the atomic load just before it has already seen the word's last write",
    "load made plain in paper: 0, PaperNode.Locked",
  ],
  ["only this thread writes its LastBarrier", "load made plain in protocols/barrier: Thread.LastBarrier"],
  [
    "every store to Parties writes the same number, so any that it reads is right",
    "load made plain in protocols/barrier: survivors < atomic.load",
  ],
  [
    "any value stored is a size that the memory has reached, and one that is too low is raised by the next search that fails",
    "cmpxchg made a swap in memory/heap: Root.HeapReady",
  ],
];

const fits = (entry, { how, place }) =>
  entry.startsWith(`${how} in `) && matches(entry.slice(how.length + 4), place);

export function reasonFor(mutant) {
  return REASONS.find(([, ...entries]) => entries.some((entry) => fits(entry, mutant)))?.[0];
}

export function unusedReasons(mutants) {
  return REASONS.flatMap(([, ...entries]) => entries).filter(
    (entry) => !mutants.some((mutant) => fits(entry, mutant)),
  );
}

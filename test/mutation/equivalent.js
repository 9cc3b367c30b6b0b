// The mutants of atomic instructions that are no fault, each with the argument for that.
// An entry is how it is broken, the function that it is compiled into, its file, and a piece of its line.

import { matches } from "../../dist/src/tools/checker/coverage/sources.js";

const REASONS = [
  [
    "no other thread can reach the word until a later atomic instruction publishes it",
    "store made plain in paperAcquire, paper: node, 0, PaperNode.Next",
    "store made plain in paperAcquire, paper: node, 1, PaperNode.Locked",
    "store made plain in join, threads/records: Life.Live, Thread.Life",
  ],
  [
    "the atomic load just before it has already seen the word's last write",
    "load made plain in paperRelease, paper: 0, PaperNode.Locked",
  ],
  [
    "only a thread writes its own Team, and the reaper once it has died",
    "load made plain in teamLeave, protocols/team: Thread.Team",
    "load made plain in leaveBarriers, protocols/barrier: Thread.Team",
    "load made plain in teamSync, protocols/team: Thread.Team",
    "load made plain in teamNext, protocols/team: Thread.Team",
  ],
  [
    "the node is not linked, so the only other write is a wake-up, which leaves the pointer that is read as it was",
    "load made plain in isLost, threads/links: return predecessorIn",
  ],
  [
    "this thread has the word, and so no writer is looking for readers",
    "add made plain in readWithWord, protocols/rwlock: Thread.ExtraReaders",
    "store made plain in readWithWord, protocols/rwlock: Node.Reading",
  ],
  [
    "this thread has the word, and only a holder of the word writes the byte",
    "load8_u made plain in pthreadAdopt, pthread/robust: atomic.load<u8>(ruin)",
  ],
  [
    "only a lock's users write to its entry, and a lock that is being freed has none",
    "load made plain in forgetLocks, memory/directory: Entry.Next",
    "load made plain in forgetLocks, memory/directory: Entry.Name",
  ],
  [
    "any value stored is a size that the memory has reached, and one that is too low is raised by the next search that fails",
    "cmpxchg made a swap in grow, memory/heap: Root.HeapReady",
  ],
];

function fits(entry, { how, within, place }) {
  const start = `${how} in ${within}, `;
  return entry.startsWith(start) && matches(entry.slice(start.length), place);
}

export function reasonFor(mutant) {
  return REASONS.find(([, ...entries]) => entries.some((entry) => fits(entry, mutant)))?.[0];
}

export function unusedReasons(mutants) {
  return REASONS.flatMap(([, ...entries]) => entries).filter(
    (entry) => !mutants.some((mutant) => fits(entry, mutant)),
  );
}

// The mutants that are no fault, each with the argument for that.

const REASONS = [
  [
    "no other thread can reach the word until a later atomic instruction publishes it",
    "paper/paperAcquire: store 1 made plain",
    "paper/paperAcquire: store 2 made plain",
    "threads/records/join: store 1 made plain",
  ],
  [
    "the atomic load just before it has already seen the word's last write",
    "paper/paperRelease: load 3 made plain",
  ],
  [
    "the caller holds the Once's word, and only a holder writes the flag",
    "primitives/once/onceBegin: load 2 made plain",
  ],
  ["only this thread writes its LastBarrier", "waiting/steps/firstStep: load 3 made plain"],
  [
    "every store to Parties writes the same number, so any that it reads is right",
    "waiting/steps/nextStep: load 5 made plain",
  ],
  [
    "the node is not linked, so the only other write is a wake-up, which leaves the pointer that is read as it was",
    "waiting/blocking/block: load 1 made plain",
    "recovery/repair/isLost: load 1 made plain",
  ],
  [
    "any value stored is a size that the memory has reached, and one that is too low is raised by the next search that fails",
    "memory/heap/grow: cmpxchg 1 made a swap",
  ],
];

export function reasonFor(name) {
  return REASONS.find(([, ...names]) => names.includes(name))?.[0];
}

export function unusedReasons(names) {
  return REASONS.flatMap(([, ...listed]) => listed).filter((name) => !names.includes(name));
}

// Records that top-level code makes once for all threads. src/tools/preset/statics.ts writes the calls.

/** The static slots of the records being made, innermost first. Each holds the next until its record is ready. */
let making: usize = 0;
let found: usize = 0;

/** Returns true if no thread has left a record in this slot, and the caller must make it. */
export function __beginRecord(slot: usize): bool {
  const record = load<usize>(slot);
  found = record;
  if (record != 0) return false;
  store<usize>(slot, making);
  making = slot;
  return true;
}

/** Takes the record that the caller made, or 0, and returns the one that all threads use. */
export function __endRecord(made: usize): usize {
  if (made == 0) return found;
  const slot = making;
  making = load<usize>(slot);
  store<usize>(slot, made);
  return made;
}

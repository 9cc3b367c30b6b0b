// Records that top-level code makes once for all threads. src/preset/statics.ts writes the calls.

/** The slots of the records being made, innermost first. Each holds the next until its record is ready. */
let making: usize = 0;

/** Returns the record that the first thread left in a static slot, or 0 if the caller must make it. */
export function __recall(slot: usize): usize {
  const record = load<usize>(slot);
  if (record != 0) return record;
  store<usize>(slot, making);
  making = slot;
  return 0;
}

export function __remember(record: usize): usize {
  const slot = making;
  making = load<usize>(slot);
  store<usize>(slot, record);
  return record;
}

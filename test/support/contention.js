// The one harness that checks every lock for mutual exclusion.

import { sharedWords } from "./runtime.js";

/** As in test/fixtures/assembly/locks.ts. */
export const KIND = { Mutex: 0, McsLock: 1, run: 2, paper: 3, broken: 4 };

/** Has every worker take `times` turns. Returns how many updates were lost and how many sections overlapped. */
export async function contend(runtime, pool, kind, address, times) {
  const shared = sharedWords(runtime, 4);
  await pool.runAll("count", kind, address, shared.byteOffset, times);
  return { lost: pool.size * times - shared[0], overlaps: shared[2] };
}

export const SOUND = { lost: 0, overlaps: 0 };

// A team: the workers of one call, which share out the indices of loops and meet at a barrier.
//
// All its loops draw on one count, which only grows. A loop of n indices is the n values from where the
// last one ended. Every member runs the same loops, so each can keep those bounds for itself, and
// members may be any number of loops apart. An add would run past the end of a loop and take indices
// of the next, so the count moves by compare-and-swap.
//
// A member that leaves breaks the barrier, however its part ended. Rounds that have filled still pass.

import { thread } from "../host";
import { Team, Thread } from "../layout";
import { forgetLoops } from "../threads/records";
import { breakBarrier } from "./barrier";

export function teamOf(record: usize): usize {
  return atomic.load<usize>(record, Thread.Team);
}

/** Makes this thread a member of a team that has run no loop, or with 0 a team of its own. */
export function teamJoin(team: usize): void {
  forgetLoops(thread);
  atomic.store<usize>(thread, team, Thread.Team);
}

/** It may be repeated. Once no record names a team, the host frees it. */
export function teamLeave(record: usize): void {
  const team = teamOf(record);
  if (team == 0) return;
  breakBarrier(team + Team.Barrier);
  atomic.store<usize>(record, 0, Thread.Team);
}

/** Returns the first of up to `grain` indices of this member's loop, or -1 and ends that loop. */
export function takeIndices(count: u32, grain: u32): i32 {
  const team = inline.always(teamOf(thread));
  const start = load<u64>(thread, Thread.LoopStart);
  const end = start + count;
  // A guess saves a load, and a wrong one is put right by the instruction that it fails.
  let seen = load<u64>(thread, Thread.TakenSeen);
  while (seen < end) {
    const after = min(seen + grain, end);
    // Decisive instruction of next. Taken: n -> n + grain, or the end of the loop. Races with other members' next.
    const found = team != 0 ? atomic.cmpxchg<u64>(team, seen, after, Team.Taken) : seen;
    if (found == seen) {
      store<u64>(thread, after, Thread.TakenSeen);
      return i32(seen - start);
    }
    seen = found;
  }
  store<u64>(thread, seen, Thread.TakenSeen);
  store<u64>(thread, end, Thread.LoopStart);
  store<u32>(thread, 0, Thread.LoopCount);
  return -1;
}

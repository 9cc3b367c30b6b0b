// Tells when a holder's sections are so long that the head of the queue should not have to ask for its
// turn. A head that has been woken may not get a core for milliseconds while the holder runs. Handing
// over makes the holder sleep, and beside such sections the wake-up that it costs is small.

import { now, thread } from "../host";
import { Limit, Root, Thread } from "../layout";
import { setting } from "../threads/settings";

/** Milliseconds. */
const LONG_SECTION: f64 = 0.05;

/** How many of a head's passes are timed. */
export const TIMED_PASSES: u32 = 2;
/** How many hand-overs one long section vouches for. */
const TRUST: u32 = 16;

/** The time and this thread's count of turns when it last passed a head for the first time. */
let passedAt: f64 = 0;
let turnsThen: u32 = 0;
/** The lock that it last held for long, and how many more times it hands that over at the first pass. */
let longLock: usize = 0;
let trust: u32 = 0;

/** Whether to hand over at this pass. Being wrong either way only costs time. */
export function isLongPass(lock: usize, passes: u32): bool {
  if (passes == 0 || passes > TIMED_PASSES || setting(Root.SpinLimit) < u32(Limit.LoadsPerClockReading))
    return false;
  const turns = load<u32>(thread, Thread.Turns);
  if (passes == 1) {
    passedAt = now();
    turnsThen = turns;
    if (lock != longLock || trust == 0) return false;
    trust--;
    return true;
  }
  if (now() - passedAt <= LONG_SECTION * (turns - turnsThen) || turns == turnsThen) return false;
  longLock = lock;
  trust = turns - turnsThen == 1 ? TRUST : 0;
  return true;
}

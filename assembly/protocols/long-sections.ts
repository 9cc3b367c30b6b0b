// Tells when a holder's sections are so long that the head of the queue should not have to ask for its
// turn. A head that has been woken may not get a core for milliseconds while the holder runs. Handing
// over makes the holder sleep, and beside such sections the wake-up that it costs is small.

import { now, thread } from "../host";
import { Limit, Root, Thread } from "../layout";
import { setting } from "../threads/settings";

/** Milliseconds. Even a page's clock can tell this much. */
const LONG_SECTION: f64 = 0.05;

/** How many of a head's passes come here. */
export const TIMED_PASSES: u32 = 2;
/** How many hand-overs one long section vouches for. */
const TRUST: u32 = 16;

/** The lock whose head this thread last woke, with the time and its count of turns then. */
let timedLock: usize = 0;
let wokeAt: f64 = 0;
let turnsThen: u32 = 0;
/** The lock that it last held for long, and how many more times it hands that over at the first pass. */
let longLock: usize = 0;
let trust: u32 = 0;

/** After a release that woke the head at its first pass. Beside the notify, reading the clock costs little. */
export function timeNextPass(lock: usize): void {
  if (setting(Root.SpinLimit) < u32(Limit.LoadsPerClockReading)) return;
  timedLock = lock;
  wokeAt = now();
  turnsThen = load<u32>(thread, Thread.Turns);
}

/** Whether to hand over at this pass. Being wrong either way only costs time. */
export function isLongPass(lock: usize, passes: u32): bool {
  const wasTimed = lock == timedLock;
  timedLock = 0;
  if (passes == 1 && lock == longLock && trust != 0) {
    trust--;
    return true;
  }
  const turns = load<u32>(thread, Thread.Turns) - turnsThen;
  if (passes != TIMED_PASSES || !wasTimed || turns == 0 || now() - wokeAt <= LONG_SECTION * turns)
    return false;
  longLock = lock;
  trust = turns == 1 ? TRUST : 0;
  return true;
}

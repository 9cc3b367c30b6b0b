// How long a thread that meets another at a lock stands aside.
//
// Threads that take turns at a lock drag its cache lines back and forth. When they do little between
// turns, that costs more than the second thread adds, and one alone is faster. Where that point lies
// depends on the program, on the processor, and on which two cores the threads have just now. So it
// is measured: now and then a thread stays away for a moment, and sees whether the runtime takes more
// turns without it. If so the gap grows, and otherwise it shrinks. It settles at the shortest gap that
// loses little, and at none where threads help each other.

import { now, thread } from "../host";
import { Limit, Root, Thread } from "../layout";
import { firstThread, nextThread } from "../threads/records";
import { setting } from "../threads/settings";

/** Milliseconds between one thread's trials, and how long it stays away in one. */
const TRIAL_INTERVAL: f64 = 0.5;
const TRIAL_LENGTH: f64 = 0.016;
/** The fewest milliseconds between two looks at the others while standing aside. Each costs them a cache miss. */
const GLANCE: f64 = 0.002;
/** A gain below this is not worth a longer wait. */
const WORTHWHILE: f64 = 1.1;
/** A thread whose turns are more milliseconds apart than this spends too little of its time on cache misses to give way. */
const SPARSE_TURN: f64 = 0.005;
/** In nanoseconds. The longest lets the holder take many turns, even if it has hundreds of lines to fetch first. */
const FIRST_GAP: u32 = 250;
const LONGEST_GAP: u32 = 80_000;
/** The time and this thread's count of turns at its last collision. */
let collidedAt: f64 = 0;
let ownTurns: u32 = 0;
/** The time and the runtime's count of turns after its last trial. */
let triedAt: f64 = 0;
let allTurns: u32 = 0;

export function countTurn(): void {
  store<u32>(thread, load<u32>(thread, Thread.Turns) + 1, Thread.Turns);
}

/** The owners store their counts plainly, so this races with them. A stale one only misleads a trial. */
function countAllTurns(): u32 {
  let turns: u32 = 0;
  for (let record = firstThread(); record != 0; record = nextThread(record)) {
    turns += atomic.load<u32>(record, Thread.Turns);
  }
  return turns;
}

/** After meeting another thread at a lock: leaves it to that thread for a while, if that pays. */
export function standAside(): void {
  if (setting(Root.SpinLimit) < u32(Limit.LoadsPerClockReading)) return;
  const time = now();
  const turns = load<u32>(thread, Thread.Turns);
  const isSparse = time - collidedAt > SPARSE_TURN * (turns - ownTurns);
  collidedAt = time;
  ownTurns = turns;
  if (isSparse) return;
  const gap = atomic.load<u32>(load<usize>(thread, Thread.Root), Root.Gap);
  if (time - triedAt >= TRIAL_INTERVAL) runTrial(time);
  else if (gap != 0) stayAway(time + f64(gap) / 1e6);
}

/**
 * Lets the time pass, unless the others stop taking turns: a holder may have lost its core, or a
 * producer filled its queue. Returns the most turns a millisecond that they were seen to take.
 */
function stayAway(end: f64): f64 {
  // Starting on a tick keeps a coarse clock exact, and lets the others fetch their lines back first.
  let time = awaitClock(min(end, now() + GLANCE / 2));
  if (time >= end) return 0;
  const start = time;
  let turns = countAllTurns();
  let best: f64 = 0;
  while (time < end) {
    const wanted = min(end, time + max(GLANCE, (time - start) / 2));
    const later = awaitClock(wanted);
    const seen = countAllTurns();
    if (later < wanted || seen == turns) break;
    if (wanted != end) best = max(best, f64(seen - turns) / (later - time));
    time = later;
    turns = seen;
  }
  return best;
}

function runTrial(time: f64): void {
  const together = f64(countAllTurns() - allTurns) / (time - triedAt);
  const alone = stayAway(time + TRIAL_LENGTH);
  triedAt = now();
  allTurns = countAllTurns();
  const root = load<usize>(thread, Thread.Root);
  const gap = atomic.load<u32>(root, Root.Gap);
  const helps = alone > together * WORTHWHILE;
  atomic.store<u32>(root, helps ? min(gap * 2 + FIRST_GAP, LONGEST_GAP) : gap - ((gap + 3) >> 2), Root.Gap);
}

/** Returns the time once it is `end`, or sooner if the clock is too coarse to tell within the spin limit. */
function awaitClock(end: f64): f64 {
  let time = now();
  for (let left = setting(Root.SpinLimit) / u32(Limit.LoadsPerClockReading); time < end && left != 0; left--)
    time = now();
  return time;
}

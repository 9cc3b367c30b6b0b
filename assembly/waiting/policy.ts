// The waiting policy: whether a waiter stays awake, and when it leaves a lock to the thread that has it.
// Nothing here decides who holds what, so being wrong only costs time.
//
// It reads no clock, since a page's is too coarse. Wasm has no pause instruction, so time is counted in loads
// of a cached word, a cycle or two each. `Root.SpinLimit` caps every count, and with 0 waiters park at once.
// All that a thread learns is its own, and it looks only at the lock that it wants.
//
// Spinning. A waiter spins for about as long as sleeping would cost it. That is lost if the thread that it
// waits for needs its core, and only the outcome can tell. So after each spin in vain it sits out twice as
// many waits, and after each that ends well half as many.
//
// Giving way. Threads that take turns at a lock drag its lines back and forth. If one thread alone takes a
// turn in less time than that dragging needs, a second only slows it down. While there is a queue the lock
// counts its turns, so now and then a waiter watches that count. If it rushes, the waiter queues, and as
// the head it leaves the lock alone for a while. Turns need not be progress, as when the holder polls. So a
// thread gives way for only twice as many turns as it has just had itself: threads that all rush soon have
// long runs each, and one that does real work between its turns hardly waits.

import { thread } from "../host";
import { Kind, Lock, Node, Role, Root, Stage, Thread, WaitBit, Word } from "../layout";
import { partiesOf } from "../protocols/barrier";
import { insist, usesWord } from "../protocols/word";
import { kindOf, lockOf, roleOf, stageOf } from "../threads/claim";
import { predecessorOf } from "../threads/links";
import { isStopped } from "../threads/records";
import { setting } from "../threads/settings";

/** About one transfer of a cache line. */
const SHORTEST_GAP: u32 = 64;
/** A waiter that looks this many times in vain faces a long section or a holder with no core. */
const LOOKS: u32 = 7;
/** About what it costs to sleep and be woken. */
const BRIEF_SPIN: u32 = 16384;
const MOST_SAT_OUT: u32 = 255;

/** A turn that is shorter than this, some four transfers, is rushed. */
const RUSHED_TURN: u32 = 768;
/** The least time between two glances at the count of turns. Each costs the holder a transfer. */
const GLANCE: u32 = 3072;
/** A thread watches at one meeting in this many, until it sees a rush. */
const WATCH_EVERY: u32 = 32;

let sleptLastTime = false;
/** How many waits to sit out after a spin in vain, and how many of those are left. */
let satOut: u32 = 0;
let toSitOut: u32 = 0;
/** The lock that this thread last saw rushed, or is about to watch. */
let rushed: usize = 0;
let meetings: u32 = 0;
/** Its count of turns when it last met another thread, and how many turns it may give way for. */
let turnsThen: u32 = 0;
let patience: u32 = 0;

export function countTurn(): void {
  store<u32>(thread, load<u32>(thread, Thread.Turns) + 1, Thread.Turns);
}

function capped(count: u32): u32 {
  return min(count, setting(Root.SpinLimit));
}

/** Spins while the word holds `value`, and returns what it holds then. */
function spinWhile(address: usize, value: u32, count: u32): u32 {
  for (let left = capped(count); left != 0; left--) {
    const seen = atomic.load<u32>(address);
    if (seen != value) return seen;
  }
  return value;
}

export function spinBriefly(address: usize, value: u32): u32 {
  return spinWhile(address, value, BRIEF_SPIN);
}

/** Lets time pass without touching a line that anyone else uses. */
function idle(count: u32): void {
  spinWhile(thread + Thread.Closing, 0, count);
}

/** Waits before another look at a word that others may take first. Returns false when it is time to sleep. */
export function backOff(round: u32): bool {
  if (round >= capped(LOOKS)) return false;
  idle(SHORTEST_GAP << round);
  return true;
}

/** Counts a meeting with another thread at this lock. Returns whether to watch its turns. */
export function meet(lock: usize): bool {
  const turns = load<u32>(thread, Thread.Turns);
  patience = min(turns - turnsThen, u32(i32.MAX_VALUE)) * 2;
  turnsThen = turns;
  return setting(Root.SpinLimit) > LOOKS && (lock == rushed || meetings++ % WATCH_EVERY == 0);
}

/** Whether a watcher should go to the queue at once. Without one there, no turns are counted. */
export function joinsRush(lock: usize): bool {
  if (lock == rushed || atomic.load<usize>(lock, Lock.Tail) == 0) return true;
  giveWay(lock, lock + Lock.Passes, GLANCE);
  return lock == rushed;
}

/** Leaves `lock` alone while the count at `turns` rushes on, for up to `most` loads. The count's owner stores it plainly. */
export function giveWay(lock: usize, turns: usize, most: u32 = u32.MAX_VALUE): void {
  const first = atomic.load<u32>(turns);
  let last = first;
  rushed = 0;
  for (let spent: u32 = 0; spent < capped(most) && last - first <= patience; ) {
    const gap = min(max(GLANCE, spent), GLANCE * 4);
    idle(gap);
    const seen = atomic.load<u32>(turns);
    if (i32(seen - last) < i32(gap / RUSHED_TURN)) return;
    rushed = lock;
    spent += gap;
    last = seen;
  }
}

export function expectsShortWait(): bool {
  return !sleptLastTime && setting(Root.SpinLimit) != 0;
}

/**
 * Whether a request that has just joined the queue should spin at all. Behind a sleeper it has a
 * wake-up and a section to sit through, and would only keep a core from those who need it. Looking
 * costs a cache miss, so only a thread that had to sleep last time does.
 */
export function mayWaitAwake(node: usize): bool {
  if (!sleptLastTime) return setting(Root.SpinLimit) != 0;
  sleptLastTime = false;
  // The predecessor's node is certain to be its own only until this one has linked.
  if (stageOf(node) != Stage.Queued || load<usize>(node, Node.Linked) != 0) return true;
  const predecessor = predecessorOf(node);
  return predecessor == 0 || (atomic.load<u32>(predecessor, Node.Wait) & WaitBit.Parked) == 0;
}

/** After a sleep. Returns whether to spin before the next. */
export function countSleep(): bool {
  sleptLastTime = setting(Root.SpinLimit) != 0;
  return sleptLastTime;
}

/** Spins briefly, unless that has been in vain of late. Returns whether the word changed. */
function spinIfItPays(address: usize, value: u32): bool {
  if (toSitOut != 0) {
    toSitOut--;
    return false;
  }
  const hasChanged = spinBriefly(address, value) != value;
  satOut = hasChanged ? satOut >> 1 : min(satOut * 2 + 1, MOST_SAT_OUT);
  if (!hasChanged) toSitOut = satOut >> 1;
  return hasChanged;
}

/** Waits for a pending request's word to change. Returns false when it should park instead. */
export function spin(node: usize, round: u32): bool {
  const watch = load<usize>(node, Node.Watch);
  const expected = load<u32>(node, Node.Expect);
  const kind = kindOf(node);
  const isAtGate = watch != node + Node.Wait;
  if (usesWord(kind) && isAtGate && (expected & Word.Urgent) == 0) return backOff(round) || insist(node);
  // With more parties than cores, those still to come need the core that a spinner has.
  // And parties that never sleep would never notice that they are being stopped.
  if (kind == Kind.Barrier && (partiesOf(lockOf(node)) > setting(Root.Cores) || isStopped())) return false;
  if (kind == Kind.Condvar || (usesWord(kind) && !isAtGate)) return spinIfItPays(watch, expected);
  // A FIFO lock stands still while a sleeper wakes, so its waiters must outlast a wake-up or they all
  // end up asleep in a convoy. Elsewhere a sleeper delays only itself.
  const holdsOthersUp = kind == Kind.Mcs && (roleOf(node) & Role.Scoped) == 0;
  return spinWhile(watch, expected, holdsOthersUp ? u32.MAX_VALUE : BRIEF_SPIN) != expected;
}

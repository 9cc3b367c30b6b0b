// The spin policy: how long a waiter stays awake, and how often it looks at the lock meanwhile.
// Wasm has no pause instruction and no clock, so time is counted in loads of a cached word, which
// take about a nanosecond each. `Root.SpinLimit` caps every count here. With 0, waiters park at once.
//
// Two threads that take turns at a lock drag its cache lines back and forth. When they do little
// between turns, that costs more than the second thread adds, and one alone is faster. A thread can
// tell which case it is in from how often it collides. If nearly every turn does, it stands aside for
// longer each time, and the holder keeps its lines. If most turns do not, it tries again at once.

import { thread } from "../host";
import { BarrierField, Kind, Node, Role, Root, Stage, Thread, WaitBit, Word } from "../layout";
import { usesWord } from "../protocols/word";
import { kindOf, lockOf, roleOf, stageOf } from "../threads/claim";
import { predecessorOf } from "../threads/links";
import { setting } from "../threads/records";

/** About one transfer of a cache line. */
const SHORTEST_GAP: u32 = 32;
/** Enough for the holder to take many turns undisturbed, even if it has hundreds of lines to fetch first. */
const LONGEST_GAP: u32 = 65536;
/** A waiter that looks this many times in vain faces a long section or a holder with no core. */
const LOOKS: u32 = 8;
/** About what it costs to sleep and be woken. */
const BRIEF_SPIN: u32 = 8192;
/** After this many turns without a collision, the others may only have been standing aside. */
const SOLO_STREAK: u32 = 24;
/** How many collisions a thread that has stood aside for long holds its ground for. */
const INSISTENCE: u32 = 12;
/** Collisions this few turns apart say that the threads only get in each other's way. */
const CRAMPED_STREAK: u32 = 2;

/** This thread's turns since it last collided. */
let streak: u32 = 0;
/** How long it stands aside at its next collision. */
let gap: u32 = 0;
/** How long it waits between looks in the current wait. */
let pause: u32 = 0;
let insistence: u32 = 0;
let sleptLastTime = false;

function capped(count: u32): u32 {
  return min(count, setting(Root.SpinLimit));
}

export function countTurn(): void {
  streak++;
}

/** Learns from a turn that found the lock taken. */
export function countCollision(): void {
  if (streak <= CRAMPED_STREAK) gap = capped(min(gap * 2 + SHORTEST_GAP, LONGEST_GAP));
  else gap -= gap >> (streak < SOLO_STREAK ? 1 : 3);
  if (insistence != 0) insistence--;
  streak = 0;
}

/** How long to stand aside now. If nobody insisted, the first thread to learn to give way would always be the one to. */
function takeGap(): u32 {
  if (insistence != 0) return 0;
  if (gap >= LONGEST_GAP >> 2) insistence = INSISTENCE;
  return gap;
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
export function backOff(node: usize, round: u32): bool {
  // Readers do not keep each other out, so there is nothing to gain by leaving an RwLock to one thread.
  if (round == 0) pause = kindOf(node) == Kind.Mutex ? takeGap() : 0;
  if (round >= capped(LOOKS) || round * pause >= LONGEST_GAP) return false;
  idle(max(pause, SHORTEST_GAP << round));
  return true;
}

/** After a section that the holder ran for this thread: leaves the lock to that holder for a while, if that pays. */
export function standAside(): void {
  countCollision();
  if (gap >= BRIEF_SPIN >> 3) idle(min(takeGap(), BRIEF_SPIN));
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
  // Standing aside has not kept this thread from sleeping, and a spinner uses up its share of the core.
  gap >>= 2;
  sleptLastTime = setting(Root.SpinLimit) != 0;
  return sleptLastTime;
}

/** Waits for a pending request's word to change. Returns false when it should park instead. */
export function spin(node: usize, round: u32): bool {
  const watch = load<usize>(node, Node.Watch);
  const expected = load<u32>(node, Node.Expect);
  const kind = kindOf(node);
  if (usesWord(kind)) {
    if (watch == node + Node.Wait) return false;
    if ((expected & Word.Urgent) == 0) return backOff(node, round);
  }
  // With more parties than cores, those still to come need the core that a spinner has.
  if (kind == Kind.Barrier && atomic.load<u32>(lockOf(node), BarrierField.Parties) > setting(Root.Cores))
    return false;
  // A FIFO lock stands still while a sleeper wakes, so its waiters must outlast a wake-up or they all
  // end up asleep in a convoy. Elsewhere a sleeper delays only itself.
  const holdsOthersUp = kind == Kind.Mcs && (roleOf(node) & Role.Scoped) == 0;
  return spinWhile(watch, expected, holdsOthersUp ? u32.MAX_VALUE : BRIEF_SPIN) != expected;
}

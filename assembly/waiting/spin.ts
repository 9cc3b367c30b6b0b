// The spin policy: how long a waiter stays awake, and how often it looks at the lock meanwhile.
// Wasm has no pause instruction, so time is counted in loads of a cached word, which take a
// nanosecond or less each. `Root.SpinLimit` caps every count here. With 0, waiters park at once.

import { thread } from "../host";
import { Kind, Node, Role, Root, Stage, Thread, WaitBit, Word } from "../layout";
import { partiesOf } from "../protocols/barrier";
import { insist, usesWord } from "../protocols/word";
import { kindOf, lockOf, roleOf, stageOf } from "../threads/claim";
import { predecessorOf } from "../threads/links";
import { isStopped } from "../threads/records";
import { setting } from "../threads/settings";

/** About one transfer of a cache line. */
const SHORTEST_GAP: u32 = 32;
/** A waiter that looks this many times in vain faces a long section or a holder with no core. */
const LOOKS: u32 = 8;
/** About what it costs to sleep and be woken. */
const BRIEF_SPIN: u32 = 8192;
/** Outlasts a notifier that stands aside while this thread takes a batch of turns, and then takes its own. */
const BATCH_SPIN: u32 = 32768;
let sleptLastTime = false;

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

/** Waits for a pending request's word to change. Returns false when it should park instead. */
export function spin(node: usize, round: u32): bool {
  const watch = load<usize>(node, Node.Watch);
  const expected = load<u32>(node, Node.Expect);
  const kind = kindOf(node);
  if (usesWord(kind)) {
    if (watch == node + Node.Wait) return false;
    if ((expected & Word.Urgent) == 0) return backOff(round) || insist(node);
  }
  // With more parties than cores, those still to come need the core that a spinner has.
  // And parties that never sleep would never notice that they are being stopped.
  if (kind == Kind.Barrier && (partiesOf(lockOf(node)) > setting(Root.Cores) || isStopped())) return false;
  // A FIFO lock stands still while a sleeper wakes, so its waiters must outlast a wake-up or they all
  // end up asleep in a convoy. Elsewhere a sleeper delays only itself.
  const holdsOthersUp = kind == Kind.Mcs && (roleOf(node) & Role.Scoped) == 0;
  const isNextToBeNotified = kind == Kind.Condvar && watch != node + Node.Wait;
  return (
    spinWhile(
      watch,
      expected,
      holdsOthersUp ? u32.MAX_VALUE : isNextToBeNotified ? BATCH_SPIN : BRIEF_SPIN,
    ) != expected
  );
}

// The waiting policy: whether a waiter stays awake, and when it leaves a lock to the thread that has it.
// Nothing here decides who holds what, so being wrong only costs time.
//
// Wasm has no pause instruction, so short times are counted in steps of a loop, two cycles each.
// `Root.SpinLimit` caps every count, and with 0 waiters park at once. The clock only times stretches that
// even a page's can tell. All that a thread learns is its own, and it looks only at the lock that it wants.
//
// Spinning at a condvar saves two threads a wake-up, and costs a core that others may need. So a waiter sleeps
// at once while its spins have been in vain, and while sleeping lets work pile up for it to do in one go.
//
// Giving way. Threads that take turns at a lock drag its lines back and forth, and one alone may be faster
// than two. That depends on the program, and on which cores they have just now, so it is measured. Now and
// then a waiter watches the holder, and if that rushes from turn to turn, the waiter queues and as the head leaves
// the lock alone. A lock counts its turns while it has a queue, and the waiter goes on giving way while they come
// faster than the two took them together. Turns need not be progress, as when the holder polls, so a thread gives
// way for only twice as many as it has just had itself. Threads that all rush soon have long runs each. One that
// does real work between its turns hardly waits, and one that keeps waiting at condvars never gives way.

import { now, thread } from "../host";
import { Kind, Lock, Node, Pointer, Role, Root, Stage, Thread, WaitBit, Word } from "../layout";
import { partiesOf } from "../protocols/barrier";
import { insist, usesWord } from "../protocols/word";
import { kindOf, lockOf, roleOf, stageOf } from "../threads/claim";
import { predecessorOf } from "../threads/links";
import { isStopped, poolSize } from "../threads/records";
import { setting } from "../threads/settings";

/** WebKit makes each atomic load a locked write, which takes as long as eight steps. */
const STEPS_PER_LOAD: u32 = 16;
/** About one transfer of a cache line. */
const SHORTEST_GAP: u32 = 64;
/** A waiter that looks this many times in vain faces a long section or a holder with no core. */
const LOOKS: u32 = 7;
/** About what it costs to sleep and be woken. */
const BRIEF_SPIN: u32 = 16384;
const LONG_SPIN: u32 = BRIEF_SPIN * 4;

/** About what a wait at a condvar costs the two threads. One that ended sooner would often be followed by another. */
const SHORTEST_WAIT: u32 = 1024;
/** The most waits that a thread sleeps through before it tries a spin, and spins through before it tries a sleep. */
const MOST_IN_A_ROW: u32 = 255;
/** More turns than this between a sleep and the next wait mean that work had piled up. */
const BACKLOG: u32 = 6;
/** How many waits to sleep through after that. */
const AFTER_BACKLOG: u32 = 32;

/** A turn that is shorter than this, some four transfers, is rushed. */
const RUSHED_TURN: u32 = 768;
/** The least time between two glances at the count of turns. Each costs the holder a transfer. */
const GLANCE: u32 = 3072;
/** A thread reads the clock at one meeting in this many. */
const TIMED_MEETING: u32 = 8;
/** Milliseconds: how long a thread times its own turns for, and how long it gives way for on one verdict. */
const TRIAL: f64 = 0.2;
const VERDICT: f64 = 5;
/** How many times its own pace a holder must keep up. Twice would only break even. */
const WORTHWHILE: f64 = 2.2;

let sleptLastTime = false;

/** At condvars: how many waits to sleep through after a spin in vain, how many of those are left, and the spins in a row. */
let penalty: u32 = 0;
let toSleep: u32 = 0;
let spins: u32 = 0;
let turnsAtWait: u32 = 0;
let sleptAtWait = false;

/** The lock at which this thread gives way, or 0. */
let rushed: usize = 0;
let meetings: u32 = 0;
/** Its count of turns at its last meeting, and how many turns it may give way for. */
let turnsAtMeeting: u32 = 0;
let patience: u32 = 0;
/** The lock that its trial is about, and how many of its meetings since were there, and at any Mutex. */
let tried: usize = 0;
let metThere: u32 = 0;
let metAnywhere: u32 = 0;
/** When its trial began, its count of turns then, and when it may next watch. */
let triedAt: f64 = 0;
let turnsAtTrial: u32 = 0;
let watchAt: f64 = 0;
/** The turns a millisecond that a holder must take, and by how many it is ahead of that. */
let pace: f64 = 0;
let lead: f64 = 0;
/** What is left of its verdict. Time in the queue does not count, or among many threads one would always be on trial. */
let verdictLeft: f64 = 0;

function ownTurns(): u32 {
  return load<u32>(thread, Thread.Turns);
}

export function countTurn(): void {
  store<u32>(thread, load<u32>(thread, Thread.Turns) + 1, Thread.Turns);
}

function capped(count: u32): u32 {
  return min(count, setting(Root.SpinLimit));
}

/** Spins while the word holds `value`, and returns what it holds then. */
function spinWhile(address: usize, value: u32, count: u32): u32 {
  // `mix` all but never comes to 0. Testing it keeps compilers from dropping the steps.
  for (let left = capped(count), mix: u32 = 1; left != 0 && mix != 0; ) {
    const seen = atomic.load<u32>(address);
    if (seen != value) return seen;
    do mix = rotr(mix, 1) + left;
    while (--left % STEPS_PER_LOAD != 0);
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

export function countMeeting(lock: usize): void {
  metAnywhere++;
  if (lock == tried) metThere++;
}

/** For a thread that has met another at this lock, and holds no other. Returns whether to watch its turns. */
export function meet(lock: usize): bool {
  patience = min(ownTurns() - turnsAtMeeting, u32(i32.MAX_VALUE)) * 2;
  turnsAtMeeting = ownTurns();
  if (lock == rushed) return true;
  if (meetings++ % TIMED_MEETING != 0 || setting(Root.SpinLimit) <= LOOKS) return false;
  const time = now();
  const elapsed = time - triedAt;
  if (elapsed < TRIAL) return false;
  pace = (WORTHWHILE * (ownTurns() - turnsAtTrial)) / elapsed;
  // A lock counts only its own turns. Their share of this thread's is much as that of its meetings.
  if (lock == tried && metThere != 0) pace = (pace * metThere) / metAnywhere;
  tried = lock;
  lead = 0;
  beginTrial(time);
  // A longer trial has had a sleep in it, or a time without a core.
  if (elapsed > TRIAL * 3 || time < watchAt) return false;
  watchAt = time + VERDICT;
  verdictLeft = VERDICT;
  return true;
}

function beginTrial(time: f64): void {
  rushed = 0;
  metThere = metAnywhere = 0;
  triedAt = time;
  turnsAtTrial = ownTurns();
}

/** The lead, either way, that the error of a coarse clock could explain. */
function doubt(): f64 {
  return (pace * TRIAL) / 5;
}

/** On many cores a lock's count rushes even if each thread does real work. Then none could keep it busy alone. */
function holderRushes(lock: usize): bool {
  const holder = spinWhile(lock + Lock.Gate, 0, GLANCE) & Pointer.Mask;
  if (holder == 0) return false;
  const first = atomic.load<u32>(holder, Thread.Turns);
  idle(GLANCE);
  return atomic.load<u32>(holder, Thread.Turns) - first >= GLANCE / RUSHED_TURN;
}

/** Whether a watcher should queue. An empty queue costs it nothing, and counts the turns. Behind others it would sleep. */
export function joinsRush(lock: usize): bool {
  if (lock != rushed && !holderRushes(lock)) {
    watchAt = triedAt + TRIAL * 2;
    return false;
  }
  if (atomic.load<usize>(lock, Lock.Tail) == 0) return true;
  if (lead < doubt()) giveWay(lock, lock + Lock.Passes);
  return lock == rushed && lead >= doubt();
}

/** Leaves `lock` alone while the count at `turns` rushes on. The count's owner stores it plainly. */
export function giveWay(lock: usize, turns: usize): void {
  const began = now();
  const first = atomic.load<u32>(turns);
  let last = first;
  for (let spent: u32 = 0; spent < setting(Root.SpinLimit) && last - first <= patience; ) {
    const gap = min(max(GLANCE, spent), GLANCE * 4);
    idle(gap);
    const seen = atomic.load<u32>(turns);
    if (i32(seen - last) < i32(gap / RUSHED_TURN)) break;
    spent += gap;
    last = seen;
  }
  const time = now();
  // Past that, this thread has been without a core.
  const waited = min(time - began, TRIAL / 2);
  lead += f64(last - first) - pace * waited;
  verdictLeft -= waited;
  if (lead > -doubt() && verdictLeft > 0 && (last != first || lock == rushed)) rushed = lock;
  else beginTrial(time);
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
  const spinsFirst = setting(Root.SpinLimit) != 0 && (kindOf(node) != Kind.Condvar || expectsNotice());
  const hasSlept = sleptLastTime;
  sleptLastTime = false;
  if (!spinsFirst || !hasSlept) return spinsFirst;
  // The predecessor's node is certain to be its own only until this one has linked.
  if (stageOf(node) != Stage.Queued || load<usize>(node, Node.Linked) != 0) return true;
  const predecessor = predecessorOf(node);
  return predecessor == 0 || (atomic.load<u32>(predecessor, Node.Wait) & WaitBit.Parked) == 0;
}

/** After a sleep. Returns whether to spin before the next. */
export function countSleep(): bool {
  sleptLastTime = setting(Root.SpinLimit) != 0;
  sleptAtWait = sleptLastTime;
  return sleptLastTime;
}

/** With a core for each worker, nobody else needs this one. */
function isCrowded(): bool {
  return u32(poolSize() - 1) >= setting(Root.Cores);
}

/** Whether a wait at a condvar should begin with a spin. */
function expectsNotice(): bool {
  if (isCrowded() && sleptAtWait && ownTurns() - turnsAtWait > BACKLOG) toSleep = max(toSleep, AFTER_BACKLOG);
  sleptAtWait = false;
  // Others wait for what this thread does, and it for them. That ends its trial and its verdict.
  beginTrial(0);
  turnsAtWait = ownTurns();
  if (toSleep == 0) return !isCrowded() || ++spins % MOST_IN_A_ROW != 0;
  toSleep--;
  return false;
}

/** With a core to spare, it outlasts the waking of a notifier that this thread has just notified. */
function awaitNotice(address: usize, value: u32): bool {
  idle(SHORTEST_WAIT);
  const hasChanged = spinWhile(address, value, isCrowded() ? BRIEF_SPIN : LONG_SPIN) != value;
  penalty = hasChanged ? penalty >> 1 : min(penalty * 2 + 1, MOST_IN_A_ROW);
  if (!hasChanged) toSleep = penalty;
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
  if (kind == Kind.Condvar) return awaitNotice(watch, expected);
  // A FIFO lock stands still while a sleeper wakes, so its waiters must outlast a wake-up or they all
  // end up asleep in a convoy. Elsewhere a sleeper delays only itself.
  const holdsOthersUp = kind == Kind.Mcs && (roleOf(node) & Role.Scoped) == 0;
  return spinWhile(watch, expected, holdsOthersUp ? u32.MAX_VALUE : BRIEF_SPIN) != expected;
}

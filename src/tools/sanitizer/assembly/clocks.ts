// Vector clocks. A variable's is a chain of links, each for 15 threads, and only ever grows. It takes no
// lock, since a thread may be terminated anywhere. Instead a release comes just before the instruction
// that it stands for, and an acquire just after. That can order a little too much, and never too little.

import { exhausted, fillLink, own, self, threadCount, watchedOf } from "./host";
import { Exhausted, Watched } from "./layout";

const PER_LINK: u32 = 15;
const NEXT: usize = PER_LINK * 4;

/** The latest epoch of `thread` that comes before this thread's present. */
export function seenOf(thread: u32): u32 {
  return load<u32>(own + thread * 4, Watched.Vector);
}

function see(thread: u32, clock: u32): void {
  if (clock > seenOf(thread)) store<u32>(own + thread * 4, clock, Watched.Vector);
}

/** `clock` is the address of the word that points to the first link. */
export function acquire(clock: usize): void {
  const threads = threadCount();
  let link = atomic.load<usize>(clock);
  for (let first: u32 = 0; link != 0; first += PER_LINK, link = atomic.load<usize>(link, NEXT)) {
    for (let at: u32 = 0; at < PER_LINK && first + at < threads; at++)
      see(first + at, atomic.load<u32>(link + at * 4));
  }
}

export function release(clock: usize): void {
  const threads = threadCount();
  for (let first: u32 = 0; first < threads; first += PER_LINK) {
    let link = atomic.load<usize>(clock);
    if (link == 0) link = fillLink(clock, 64);
    for (let at: u32 = 0; at < PER_LINK && first + at < threads; at++) {
      const mine = seenOf(first + at);
      let there = atomic.load<u32>(link + at * 4);
      while (there < mine)
        there = max(atomic.cmpxchg<u32>(link + at * 4, there, mine), atomic.load<u32>(link + at * 4));
    }
    clock = link + NEXT;
  }
  tick();
}

/** Begins a new epoch, which nothing released so far covers. */
export function tick(): void {
  const next = seenOf(self) + 1;
  if (next == 0) exhausted(Exhausted.Clock);
  store<u32>(own + self * 4, next, Watched.Vector);
  store<u32>(own, next, Watched.Epoch);
}

/** Orders another thread's epochs up to `clock` before this one's present, with all that that thread has seen by now. */
export function acquireThread(thread: u32, clock: u32): void {
  for (let other: u32 = 0; other < threadCount(); other++) {
    const seen = load<u32>(watchedOf(thread) + other * 4, Watched.Vector);
    see(other, other == thread ? min(seen, clock) : seen);
  }
}

export function clearClock(clock: usize): void {
  for (let link = atomic.load<usize>(clock); link != 0; link = atomic.load<usize>(link, NEXT)) {
    for (let at: u32 = 0; at < PER_LINK; at++) store<u32>(link + at * 4, 0);
  }
}

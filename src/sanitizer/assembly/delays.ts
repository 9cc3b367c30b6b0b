// Seeded delays at synchronisation points, to bring out other orders. Each thread's nth visit to a site is
// delayed with a chance of about 1 in 2n, so a loop costs little more than its first few turns.

import { own, self } from "./host";
import { Shared, Watched } from "./layout";

/** In nanoseconds. A delay is the shortest, doubled a random number of times. */
const SHORTEST: i64 = 50_000;
const DOUBLINGS: u32 = 11;
const COUNTERS: u32 = (Watched.Vector - Watched.Visits) / 4;

function random(seed: u32): u32 {
  const state = load<u64>(own, Watched.Random) + 1;
  store<u64>(own, state, Watched.Random);
  let mixed = (state + (u64(seed) << 32) + (u64(self) << 22)) * 0x9e3779b97f4a7c15;
  mixed = (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93;
  return u32(mixed >> 32);
}

export function delay(site: u32): void {
  const seed = load<u32>(Shared.Seed);
  if (seed == 0) return;
  const counter = own + Watched.Visits + (site % COUNTERS) * 4;
  const visits = min<u32>(load<u32>(counter) + 1, 1 << 30);
  store<u32>(counter, visits);
  if (random(seed) % (2 * visits) != 0) return;
  // The long ones, which can outlast a thread's start, are kept for a site's first visits.
  const doublings = random(seed) % (visits <= 4 ? DOUBLINGS : DOUBLINGS / 2);
  atomic.wait<i32>(counter, visits, SHORTEST << doublings);
}

// Seeded delays at synchronisation points, to bring out other orders. Each thread's nth visit to a site is
// delayed with a chance of about 1 in 2n, so a loop costs little more than its first few turns.

import { own, self } from "./host";
import { Shared, Watched } from "./layout";

/** In nanoseconds. A delay is the shortest, doubled a random number of times. */
const SHORTEST: i64 = 50_000;
const DOUBLINGS: u32 = 11;
const COUNTERS: u32 = (Watched.Vector - Watched.Visits) / 4;

/** It depends on nothing that another thread's speed could change. */
function draw(seed: u32, site: u32, visit: u32): u32 {
  let mixed = ((u64(seed) << 32) | site) * 0x9e3779b97f4a7c15 + ((u64(self) << 32) | visit);
  mixed = (mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93;
  return u32(((mixed ^ (mixed >> 32)) * 0xd6e8feb86659fd93) >> 32);
}

export function delay(site: u32): void {
  const seed = load<u32>(Shared.Seed);
  if (seed == 0) return;
  const counter = own + Watched.Visits + (site % COUNTERS) * 4;
  const visits = min<u32>(load<u32>(counter) + 1, 1 << 30);
  store<u32>(counter, visits);
  const drawn = draw(seed, site, visits);
  if (drawn % (2 * visits) != 0) return;
  // The long ones, which can outlast a thread's start, are kept for a site's first visits.
  const doublings = (drawn / (2 * visits)) % (visits <= 4 ? DOUBLINGS : DOUBLINGS / 2);
  atomic.wait<i32>(counter, visits, SHORTEST << doublings);
}

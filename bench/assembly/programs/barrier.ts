// Barrier rounds. All threads must stop at the same round, so a leader decides which that is.

import { Barrier, poolSize } from "mcs-wasm/assembly";
import { bump, drive, phaseOf, seatOf, work } from "../harness";
import { Arena, Phase, Seat } from "../layout";
import * as textbook from "../textbook";

enum Rounds {
  Turns = 0,
  /** atomic */
  Last = 128,
}

let round: u32 = 0;
let ours = true;

function passBarrier(arena: usize): bool {
  const last = atomic.load<u32>(arena + Arena.Data, Rounds.Last);
  if (last != 0 && round >= last) return false;
  work(seatOf(arena));
  const leader = ours
    ? Barrier.at(arena + Arena.Lock).wait()
    : textbook.barrierWait(arena + Arena.Lock, poolSize());
  round++;
  if (!leader) return true;
  bump(arena + Arena.Data + Rounds.Turns, poolSize());
  // Nobody can finish the next round without this thread, so all see this in time.
  if (phaseOf(arena) == Phase.Stopped) atomic.cmpxchg<u32>(arena + Arena.Data, 0, round + 1, Rounds.Last);
  return true;
}

function barrierBatch(arena: usize, phase: Phase, most: i32): i32 {
  let turns = 0;
  while (turns < most && phaseOf(arena) == phase && passBarrier(arena)) turns++;
  return turns;
}

export function passRounds(arena: usize, withOurs: bool, timed: bool): void {
  round = 0;
  ours = withOurs;
  if (ours) Barrier.at(arena + Arena.Lock).init(poolSize());
  drive(arena, barrierBatch, timed);
  while (passBarrier(arena)) {}
  store<f64>(seatOf(arena), round, Seat.Total);
}

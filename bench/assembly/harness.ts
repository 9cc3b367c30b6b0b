// What every timed program shares: the common start, the phases, and the work outside the lock.

import { workerIndex } from "mcs-wasm/assembly";
import { Arena, Phase, Seat } from "./layout";

/**
 * Engines swap in optimised code only when a function is entered. So a run is many calls of a batch
 * function, each of which takes at most this many turns, and stops early when the phase moves on.
 */
export const BATCH = 4096;

export function seatOf(arena: usize): usize {
  return arena + Arena.Seats + workerIndex() * Seat.Bytes;
}

export function phaseOf(arena: usize): Phase {
  return atomic.load<i32>(arena, Arena.Phase);
}

export function xorshift(state: u32, steps: i32): u32 {
  for (let step = 0; step < steps; step++) {
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
  }
  return state;
}

/** Calls `batch` until the run stops. It returns the turns that it took, up to `most`, within `phase`. */
export function drive(arena: usize, batch: (arena: usize, phase: Phase, most: i32) => i32): void {
  const seat = seatOf(arena);
  store<u32>(seat, (workerIndex() + 1) * 0x9e3779b1, Seat.Sink);
  atomic.add<i32>(arena, 1, Arena.Arrived);
  while (phaseOf(arena) == Phase.Waiting) atomic.wait<i32>(arena + Arena.Phase, Phase.Waiting, -1);
  let total = f64(batch(arena, Phase.Warming, 1));
  let measured: f64 = 0;
  atomic.add<i32>(arena, 1, Arena.Running);
  for (let phase = phaseOf(arena); phase != Phase.Stopped; phase = phaseOf(arena)) {
    const turns = batch(arena, phase, BATCH);
    total += turns;
    if (phase == Phase.Measuring) measured += turns;
  }
  store<f64>(seat, measured, Seat.Measured);
  store<f64>(seat, total, Seat.Total);
}

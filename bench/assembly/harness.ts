// What every timed program shares: the common start, the phases, and the work outside the lock.

import { workerIndex } from "mcs-wasm/assembly";
import { now } from "./clock";
import { Arena, Histogram, Phase, Seat } from "./layout";

/**
 * Engines swap in optimised code only when a function is entered. So a run is many calls of a batch
 * function, each of which takes at most this many turns, and stops early when the phase moves on.
 */
export const BATCH = 4096;

/** About a microsecond of `xorshift`, whose step takes six cycles. */
export const MICROSECOND = 550;

export function seatAt(arena: usize, index: i32): usize {
  return arena + Arena.Seats + index * Seat.Bytes;
}

export function seatOf(arena: usize): usize {
  return inline.always(seatAt(arena, workerIndex()));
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

/** The work between two turns of a program. By default it is as much as in the `short` workload. */
export function work(seat: usize, steps: i32 = 50): void {
  store<u32>(seat, xorshift(load<u32>(seat, Seat.Sink), steps), Seat.Sink);
}

/** The same for a piece of work of a random size, from `least` to `most` microseconds. */
export function workBetween(seat: usize, least: i32, most: i32): void {
  work(seat, least * MICROSECOND + (load<u32>(seat, Seat.Sink) % ((most - least) * MICROSECOND)));
}

/** A plain load and store, so that a lock that lets two threads in loses counts. */
export function bump(address: usize, by: u32): void {
  store<u32>(address, load<u32>(address) + by);
}

/** A wait that began while warming counts if it ends later, or a starved thread would go unseen. */
export function recordWait(arena: usize, seat: usize, milliseconds: f64): void {
  if (phaseOf(arena) == Phase.Warming) return;
  const nanoseconds = u64(max(0, milliseconds) * 1e6);
  const shift = max(0, 59 - i32(clz(nanoseconds)));
  const bucket =
    seat +
    Seat.Histogram +
    min(shift * Histogram.PerOctave + i32(nanoseconds >> shift), Histogram.Buckets - 1) * 4;
  store<u32>(bucket, load<u32>(bucket) + 1);
  store<f64>(seat, max(milliseconds, load<f64>(seat, Seat.LongestWait)), Seat.LongestWait);
}

/**
 * Calls `batch` until the run stops. It returns the turns that it took, up to `most`, within `phase`.
 * With `timed`, each whole turn is recorded as a wait.
 */
export function drive(
  arena: usize,
  batch: (arena: usize, phase: Phase, most: i32) => i32,
  timed: bool = false,
): void {
  const seat = seatOf(arena);
  store<u32>(seat, (workerIndex() + 1) * 0x9e3779b1, Seat.Sink);
  atomic.add<i32>(arena, 1, Arena.Arrived);
  while (phaseOf(arena) == Phase.Waiting) atomic.wait<i32>(arena + Arena.Phase, Phase.Waiting, -1);
  let total = f64(batch(arena, Phase.Warming, 1));
  let measured: f64 = 0;
  atomic.add<i32>(arena, 1, Arena.Running);
  for (let phase = phaseOf(arena); phase != Phase.Stopped; phase = phaseOf(arena)) {
    const isFirst = phase == Phase.Measuring && atomic.load<i32>(arena, Arena.Counting) == 0;
    const began = timed ? now() : 0;
    const turns = batch(arena, phase, timed || isFirst ? 1 : BATCH);
    if (isFirst && turns != 0) atomic.store<i32>(arena, 1, Arena.Counting);
    if (timed && turns != 0) recordWait(arena, seat, now() - began);
    total += turns;
    if (phase == Phase.Measuring) measured += turns;
  }
  store<f64>(seat, measured, Seat.Measured);
  store<f64>(seat, total, Seat.Total);
}

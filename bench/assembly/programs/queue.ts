// Three programs on bounded queues. Each put and each take is a turn. A thread on its own does both by turns.

import { poolSize, workerIndex } from "mcs-wasm/assembly";
import { bump, MICROSECOND, phaseOf, seatAt, seatOf, work, workBetween } from "../harness";
import { Arena, Phase, Seat } from "../layout";
import { Channel, closeChannel, lengthOf, move } from "./channel";

/** Even threads produce and odd ones consume. */
export function queueBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const channel = arena + Arena.Data;
  const isAlone = poolSize() == 1;
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    work(seatOf(arena));
    if (!move<K>(channel, isAlone ? lengthOf(channel) == 0 : workerIndex() % 2 == 0)) break;
  }
  return turns;
}

/** The first thread submits tasks, and the others run them. */
export function tasksBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const channel = arena + Arena.Data;
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const submits = poolSize() == 1 ? lengthOf(channel) == 0 : workerIndex() == 0;
    if (!move<K>(channel, submits)) break;
    if (submits) work(seatOf(arena));
    else workBetween(seatOf(arena), 1, 5);
  }
  return turns;
}

export function auditQueue(arena: usize, turns: u32): u32 {
  const channel = arena + Arena.Data;
  const moved = load<u32>(channel, Channel.Head) + load<u32>(channel, Channel.Tail);
  return turns - moved + load<u32>(channel, Channel.Misplaced);
}

/** The channel that a stage of the pipeline puts its items in. The last stage only counts them there. */
function outletOf(arena: usize, stage: i32): usize {
  return seatAt(arena, stage) + Seat.Own;
}

/** Here a turn is an item's passage through one stage. */
export function pipelineBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const stage = workerIndex();
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    if (stage > 0 && !move<K>(outletOf(arena, stage - 1), false)) break;
    work(seatOf(arena), MICROSECOND / 2);
    if (stage == poolSize() - 1) bump(outletOf(arena, stage) + Channel.Tail, 1);
    else if (!move<K>(outletOf(arena, stage), true)) break;
  }
  return turns;
}

export function closeStage<K>(arena: usize): void {
  for (let stage = max(workerIndex() - 1, 0); stage <= workerIndex(); stage++)
    closeChannel<K>(outletOf(arena, stage));
}

export function auditPipeline(arena: usize, turns: u32): u32 {
  let missing = turns;
  for (let stage = 0; stage < load<i32>(arena, Arena.Arrived); stage++) {
    const outlet = outletOf(arena, stage);
    missing += load<u32>(outlet, Channel.Misplaced) - load<u32>(outlet, Channel.Tail);
  }
  return missing;
}

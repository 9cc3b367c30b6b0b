// Rounds of work. The first thread starts each, does a share like the others, and waits for the last. A share is a turn.

import { poolSize, workerIndex } from "mcs-wasm/assembly";
import { bump, phaseOf, seatOf, workBetween } from "../harness";
import { Arena, Phase, Seat } from "../layout";
import { Kit } from "./kit";
import { closeLedger, Ledger, waitUnlessClosed } from "./ledger";

enum Rounds {
  Started = 32,
  Unfinished = 36,
  Fork = 128,
  Join = 256,
}

/** Returns false if the run is over. */
function awaitRound<K>(state: usize, seat: usize): bool {
  const leads = workerIndex() == 0;
  const round = load<u32>(seat, Seat.Own) + 1;
  Kit.lock<K>(state + Ledger.Lock);
  while (leads ? load<u32>(state, Rounds.Unfinished) != 0 : load<u32>(state, Rounds.Started) < round)
    if (!waitUnlessClosed<K>(state, state + (leads ? Rounds.Join : Rounds.Fork))) return false;
  if (leads) {
    bump(state + Rounds.Started, 1);
    store<u32>(state, poolSize(), Rounds.Unfinished);
  }
  if (load<u32>(state, Rounds.Started) != round) bump(state + Ledger.Faults, 1);
  Kit.unlock<K>(state + Ledger.Lock);
  if (leads) Kit.notify<K>(state + Rounds.Fork, true);
  store<u32>(seat, round, Seat.Own);
  return true;
}

export function forkJoinBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const state = arena + Arena.Data;
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase && awaitRound<K>(state, seatOf(arena)); turns++) {
    workBetween(seatOf(arena), 50, 200);
    Kit.lock<K>(state + Ledger.Lock);
    bump(state + Ledger.Turns, 1);
    bump(state + Rounds.Unfinished, -1);
    const isLast = load<u32>(state, Rounds.Unfinished) == 0;
    Kit.unlock<K>(state + Ledger.Lock);
    if (isLast) Kit.notify<K>(state + Rounds.Join, false);
  }
  return turns;
}

export function closeRounds<K>(arena: usize): void {
  closeLedger<K>(arena + Arena.Data);
  Kit.notify<K>(arena + Arena.Data + Rounds.Fork, true);
  Kit.notify<K>(arena + Arena.Data + Rounds.Join, true);
}

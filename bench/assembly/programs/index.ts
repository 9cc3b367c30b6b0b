// Small whole programs, each on our primitives and on the textbook futex ones.

import { drive } from "../harness";
import { Arena, Contender, Mode, Program } from "../layout";
import { allocationBatch } from "./allocation";
import { passRounds } from "./barrier";
import { cacheBatch } from "./cache";
import { closeChannel } from "./channel";
import { closeRounds, forkJoinBatch } from "./fork-join";
import { OnFutex, OnMcs, OnMutex } from "./kit";
import { auditLedger } from "./ledger";
import { auditPipeline, auditQueue, closeStage, pipelineBatch, queueBatch, tasksBatch } from "./queue";
import { readMostlyBatch, reportReads } from "./read-mostly";
import { auditRecords, stealBatch, stripedBatch, transferBatch, walkBatch } from "./records";
import { closeInbox, requestBatch } from "./request";

function runOn<K>(arena: usize, program: Program, timed: bool): void {
  if (program == Program.Striped) drive(arena, (at, phase, most) => stripedBatch<K>(at, phase, most), timed);
  else if (program == Program.Transfer)
    drive(arena, (at, phase, most) => transferBatch<K>(at, phase, most), timed);
  else if (program == Program.Walk) drive(arena, (at, phase, most) => walkBatch<K>(at, phase, most), timed);
  else if (program == Program.Steal) drive(arena, (at, phase, most) => stealBatch<K>(at, phase, most), timed);
  else if (program == Program.Queue) {
    drive(arena, (at, phase, most) => queueBatch<K>(at, phase, most), timed);
    closeChannel<K>(arena + Arena.Data);
  } else if (program == Program.Tasks) {
    drive(arena, (at, phase, most) => tasksBatch<K>(at, phase, most), timed);
    closeChannel<K>(arena + Arena.Data);
  } else if (program == Program.Pipeline) {
    drive(arena, (at, phase, most) => pipelineBatch<K>(at, phase, most), timed);
    closeStage<K>(arena);
  } else if (program == Program.ForkJoin) {
    drive(arena, (at, phase, most) => forkJoinBatch<K>(at, phase, most), timed);
    closeRounds<K>(arena);
  } else if (program == Program.Request) {
    drive(arena, (at, phase, most) => requestBatch<K>(at, phase, most), timed);
    closeInbox<K>(arena);
  } else if (program == Program.Cache) {
    drive(arena, (at, phase, most) => cacheBatch<K>(at, phase, most), timed);
  } else if (program == Program.ReadMostly) {
    drive(arena, (at, phase, most) => readMostlyBatch<K>(at, phase, most), timed);
    reportReads<K>(arena);
  } else if (program == Program.Barrier) passRounds(arena, idof<K>() != idof<OnFutex>(), timed);
  else drive(arena, allocationBatch, timed);
}

export function runProgram(arena: usize, program: Program, contender: Contender, mode: Mode): void {
  const timed = mode == Mode.Waits;
  if (contender == Contender.Mutex) runOn<OnMutex>(arena, program, timed);
  else if (contender == Contender.Mcs) runOn<OnMcs>(arena, program, timed);
  else runOn<OnFutex>(arena, program, timed);
}

/** How many updates a finished run lost, given the turns that its threads took. */
export function auditProgram(arena: usize, program: Program, turns: u32): u32 {
  if (program == Program.Queue || program == Program.Tasks) return auditQueue(arena, turns);
  if (program == Program.Pipeline) return auditPipeline(arena, turns);
  if (program == Program.ForkJoin || program == Program.Request || program == Program.Cache)
    return auditLedger(arena, turns);
  if (program == Program.ReadMostly || program == Program.Barrier || program == Program.Allocation)
    return turns - load<u32>(arena, Arena.Data);
  return auditRecords(arena, program, turns);
}

import { checked, raise } from "../errors";
import { thread } from "../host";
import { Kind, Status, Team, Thread } from "../layout";
import { takeIndices, teamOf } from "../protocols/team";
import { isStopped, poolSize, workerIndex } from "../threads/records";
import { admit, drive, FOREVER } from "../waiting/blocking";

/** The workers of one `runAll` call. In `pool.run`, and outside a pool, it is the calling thread alone. */
export class team {
  /** This member's place, from 0. */
  static get index(): i32 {
    return teamOf(thread) != 0 ? workerIndex() : 0;
  }

  static get size(): i32 {
    return teamOf(thread) != 0 ? poolSize() : 1;
  }

  /**
   * The first of the next `grain` indices below `count` that no member has had, or -1. After -1, this
   * member's next call begins its next loop. Every member runs the same loops, each to its -1.
   */
  @inline static next(count: i32, grain: i32 = 1): i32 {
    return inline.always(teamNext(count, grain));
  }

  /** Waits for every member, and returns true for one. Throws once a member has failed, was stopped or has returned. */
  static sync(): bool {
    return teamSync();
  }
}

export function teamNext(count: i32, grain: i32): i32 {
  if (count != load<i32>(thread, Thread.LoopCount) || grain < 1) beginLoop(count, grain);
  if (inline.always(isStopped())) raise(Status.Closed, 0);
  return inline.always(takeIndices(max(count, 0), grain));
}

/** A count that changes within a loop means a nested loop, or one that was left before its -1. */
function beginLoop(count: i32, grain: i32): void {
  if (load<i32>(thread, Thread.LoopCount) != 0 || grain < 1) raise(Status.BadLoop, 0);
  store<i32>(thread, count, Thread.LoopCount);
}

export function teamSync(): bool {
  if (isStopped()) raise(Status.Closed, 0);
  const members = teamOf(thread);
  if (members == 0) return true;
  const status = drive(admit(members + Team.Barrier, Kind.Barrier), FOREVER);
  return checked(status == Status.BarrierBroken ? Status.TeamBroken : status, 0) == Status.Leader;
}

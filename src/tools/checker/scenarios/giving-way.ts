// A waiter that leaves a rushed lock alone for a while. That must cost none of the lock's promises.

import { Kind, Lock, Thread } from "../../../../assembly/layout.js";
import { type Phase, store } from "../engine/actions.js";
import { reaper } from "./deaths.js";
import { watchedLock } from "./locks.js";
import type { Rig, Scenario } from "./rig.js";
import { times, type Way } from "./turns.js";

/** The least spin limit at which a waiter watches, and a time at which its first meeting ends a trial. */
export const WATCHFUL = { spinLimit: 8, epoch: 0.3 };
/** How many turns a waiter must see go by to take them for a rush, and one more. */
const RUSH = 5;

/** Makes a thread seem to rush, as if it took other locks in no time. */
function hurry(rig: Rig, thread: number): Phase {
  const turns = (rig.records[thread] as number) + Thread.Turns;

  return function* () {
    yield store(turns, RUSH);
  };
}

/** The last thread takes turn after turn, and each of the others asks once. */
function scenario(ways: Way[], bounds: string, mortal = false): Scenario {
  return {
    subject: "Mutex",
    bounds,
    threads: ways.length + 1 + Number(mortal),
    settings: { ...WATCHFUL, passLimit: RUSH },
    build(rig) {
      const lock = watchedLock(rig, Kind.Mutex, {
        marks: mortal,
        ordered: ways.every((way) => way === "block"),
      });
      rig.glanced.add(lock.address + Lock.Passes);
      const rush = (): Phase => lock.turn(ways.length, "try");
      const players = [
        ...ways.map((way, thread) => [lock.turn(thread, way)]),
        [rush(), hurry(rig, ways.length), ...times(RUSH, rush)],
      ];
      return mortal ? [...players, reaper(rig, [0])] : players;
    },
  };
}

const twoWatchers: Scenario = {
  subject: "Mutex",
  bounds: "2 threads watch for a rush while a third has one turn",
  threads: 3,
  settings: WATCHFUL,
  build(rig) {
    const lock = watchedLock(rig, Kind.Mutex, { marks: false, ordered: false });
    rig.glanced.add(lock.address + Lock.Passes);
    return [...times(2, (thread) => [lock.turn(thread, "block")]), [lock.turn(2, "try"), hurry(rig, 2)]];
  },
};

export function givingWayScenarios(): Scenario[] {
  return [
    twoWatchers,
    scenario(["block"], "the head gives way to a thread that rushes"),
    scenario(["timed"], "the head gives way, and dies or times out at any step", true),
    { ...scenario(["block", "abort"], "a newcomer watches a rush beside a queue"), deep: true },
  ];
}

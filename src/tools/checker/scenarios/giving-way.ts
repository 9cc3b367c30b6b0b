// A waiter that leaves a rushed lock alone for a while. That must cost none of the lock's promises.

import { Kind, Lock } from "../../../../assembly/layout.js";
import { reaper } from "./deaths.js";
import { watchedLock } from "./locks.js";
import type { Scenario } from "./rig.js";
import { times, type Way } from "./turns.js";

/** The least spin limit at which a waiter watches, and a time at which its first meeting ends a trial. */
export const WATCHFUL = { spinLimit: 8, epoch: 0.3 };
/** How many turns a waiter must see go by to take them for a rush, and one more. */
const RUSH = 5;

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
      const players = [
        ...ways.map((way, thread) => [lock.turn(thread, way)]),
        times(RUSH + 1, () => lock.turn(ways.length, "try")),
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
    return times(3, (thread) => [lock.turn(thread, thread < 2 ? "block" : "try")]);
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

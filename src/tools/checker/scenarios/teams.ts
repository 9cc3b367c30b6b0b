// A team's loops and its barrier, and what becomes of a Barrier when a whole call is cancelled.

import { BarrierBit, BarrierField, Ending, Kind, Status, Team, Thread } from "../../../../assembly/layout.js";
import { call, load, note, type Phase, type Script, store, Thrown, until } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { contract } from "./contract.js";
import { reaper } from "./deaths.js";
import type { Rig, Scenario } from "./rig.js";
import { ask, times } from "./turns.js";

const subject = "Team";

/** A team as the pool sets it up. The first `size` threads have joined it. */
function newTeam(rig: Rig, size: number): number {
  const team = rig.place("team", BarrierField);
  rig.place("team.taken");
  rig.alone(0, call("mcs_barrier_init", team + Team.Barrier, size));
  for (let member = 0; member < size; member++) {
    rig.alone(member, call("teamJoin", team));
    rig.tidiness.zeroed.set((rig.records[member] as number) + Thread.Team, "a member's team");
  }
  return team;
}

const leave = (rig: Rig, member: number): Phase =>
  function* () {
    yield call("teamLeave", rig.records[member] as number);
  };

/** Member m draws `grains[m]` indices at a time. The count of all loops so far starts at `taken`. */
function loops(counts: number[], grains: number[], taken: number, bounds: string): Scenario {
  return {
    subject,
    bounds,
    threads: grains.length,
    build(rig) {
      const team = newTeam(rig, grains.length);
      rig.memory.set(team + Team.Taken, taken);
      for (const record of rig.records)
        for (const field of [Thread.TakenSeen, Thread.LoopStart]) rig.memory.set(record + field, taken);
      // By loop: how many indices have been handed out, as the decisive instructions order that.
      const given = new Cells(rig.memory, counts.length);
      const drawn = new Cells(rig.memory, grains.length);
      const loopOf = new Cells(rig.memory, grains.length);
      const expect = rig.promises(() => [
        counts.every((count, loop) => given.get(loop) === count),
        "an index goes to nobody",
      ]);
      rig.watch({
        properties: [],
        onAccess(member, { address }) {
          if (address !== team + Team.Taken || !rig.memory.wrote) return;
          const loop = loopOf.get(member);
          const first = given.get(loop);
          expect(
            drawn.get(member) === 0 && first < (counts[loop] as number),
            "a member draws what is not there",
          );
          drawn.set(member, first + 1);
          given.set(loop, Math.min(first + (grains[member] as number), counts[loop] as number));
        },
      });
      return grains.map((grain, member) => [
        ...counts.map(
          (count, loop): Phase =>
            function* (): Script<boolean> {
              const index = yield call("teamNext", count, grain);
              yield note(() => {
                expect(
                  index === drawn.get(member) - 1,
                  "next does not return the first index that nobody has had",
                );
                expect(index >= 0 || given.get(loop) === count, "a loop ends with indices left");
                drawn.set(member, 0);
                if (index < 0) loopOf.set(member, loop + 1);
              });
              return index >= 0;
            },
        ),
        leave(rig, member),
      ]);
    },
  };
}

/** Member m calls `sync` `rounds[m]` times and leaves. With `mortal`, the first may die at any step. */
function syncs(rounds: number[], bounds: string, mortal = false, spinLimit = 0): Scenario {
  const size = rounds.length;
  const full = Math.min(...rounds);
  return {
    subject,
    bounds,
    threads: size + Number(mortal),
    settings: { spinLimit },
    build(rig) {
      newTeam(rig, size);
      const data = times(size, (member) => rig.place(`data ${member}`));
      const arrivals = new Cells(rig.memory, full + 1);
      const leaders = new Cells(rig.memory, full + 1);
      const hasFailed = new Cells(rig.memory, size);
      const expect = rig.promises(() => [
        mortal || times(full, (round) => leaders.get(round)).every((count) => count === 1),
        "a round has no leader",
      ]);
      function* pass(member: number, round: number): Script {
        if (yield note(() => hasFailed.get(member))) return;
        yield store((data[member] as number) + round * 4, 1);
        yield note(() => arrivals.add(round, 1));
        try {
          const isLeader = yield call("teamSync");
          yield note(() => {
            expect(arrivals.get(round) === size, "a member passes before all have arrived");
            expect(leaders.add(round, isLeader) <= 1, "a round has two leaders");
          });
          // Plainly, so that a sync that orders nothing is a race.
          yield load((data[(member + 1) % size] as number) + round * 4);
        } catch (error) {
          if (!(error instanceof Thrown && error.code === Status.TeamBroken)) throw error;
          yield note(() => {
            expect(round >= full || rig.status.isDead(0), "a sync fails that every member has called");
            hasFailed.set(member, 1);
            rig.reached.add("a broken barrier");
          });
        }
      }
      const members = rounds.map((count, member) => [
        ...times(
          count,
          (round): Phase =>
            () =>
              pass(member, round),
        ),
        leave(rig, member),
      ]);
      return mortal ? [...members, reaper(rig, [0])] : members;
    },
  };
}

/** What the pool does to stop the first `count` threads, which it wakes until none sleeps. */
function stopper(rig: Rig, count: number, ending: Ending): Phase[] {
  const records = rig.records.slice(0, count);
  return [
    function* () {
      for (const record of records) yield store(record + Thread.Closing, ending, true);
    },
    function* (): Script<boolean> {
      yield until(() => records.some((_, thread) => rig.status.isAsleep(thread)), true);
      for (const record of records) yield call("wakeThread", record);
      return true;
    },
  ];
}

/** Runs a script that can only end by being stopped. */
function* untilStopped(rig: Rig, script: Script<unknown>): Script {
  try {
    yield* script;
  } catch (error) {
    if (!(error instanceof Thrown && [Status.Closed, Status.BarrierBroken].includes(error.code))) throw error;
    yield note(() => void rig.reached.add("giving up"));
  }
}

const stoppedInSync: Scenario = {
  subject,
  bounds: "a member is stopped at any step of a sync, for another that never starts",
  threads: 3,
  settings: { spinLimit: 1 },
  build(rig) {
    newTeam(rig, 2);
    rig.alone(1, call("teamJoin", 0));
    const expect = rig.promises();
    function* sync(): Script {
      yield call("teamSync");
      yield note(() => expect(false, "a member passes alone"));
    }
    return [[() => untilStopped(rig, sync()), leave(rig, 0)], [], stopper(rig, 1, Ending.Task)];
  },
};

const stoppedAnywhere: Scenario = {
  subject,
  bounds: "a member is stopped while it joins, draws and leaves, and an outsider comes to its barrier",
  threads: 2,
  build(rig) {
    const team = newTeam(rig, 1);
    const barrier = rig.place("barrier", BarrierField);
    const [record, outsider] = rig.records as [number, number];
    rig.alone(0, call("teamJoin", 0), call("mcs_barrier_init", barrier, 1));
    rig.memory.set(outsider + Thread.Pool, 1);
    rig.restricts(
      barrier + BarrierField.Users,
      (before, after) => before === 0 || after === -1,
      "a barrier forgets a user",
    );
    function* work(): Script {
      yield call("teamJoin", team);
      yield call("mcs_barrier_wait", barrier);
      while ((yield call("teamNext", 1, 1)) >= 0);
    }
    const member: Phase = function* () {
      yield* untilStopped(rig, work());
      yield call("leaveBarriers", record, 1);
      // The host ends a loop that was cut short.
      yield call("teamLeave", record);
      yield call("teamJoin", 0);
    };
    const stop: Phase = function* () {
      yield store(team + Team.IsCancelled, 1, true);
      yield store(record + Thread.Closing, Ending.Call, true);
      yield call("wakeThread", record);
      yield* untilStopped(rig, ask(barrier, Kind.Barrier, "block"));
      yield call("leaveBarriers", outsider, 0);
    };
    return [[member], [stop]];
  },
};

/** A pool has `size` workers. One of them comes to a Barrier of two, whose other party has been there before. */
function cancelled(size: number, ending: Ending, bounds: string, mortal = false, outsider = false): Scenario {
  return {
    subject: "Barrier",
    bounds,
    threads: 2 + Number(mortal),
    build(rig) {
      const barrier = rig.place("barrier", BarrierField);
      const record = rig.records[0] as number;
      rig.alone(0, call("mcs_barrier_init", barrier, 1), call("mcs_barrier_wait", barrier));
      rig.memory.set((rig.records[1] as number) + Thread.Pool, Number(outsider));
      rig.alone(0, call("mcs_barrier_init", barrier, 2));
      rig.memory.set(record + Thread.PoolSize, size);
      const state = (bits: BarrierBit): number => rig.memory.get(barrier + BarrierField.State) & bits;
      const isSpared = size === 2 && ending === Ending.Call && !outsider;
      rig.promises(() => [
        state(BarrierBit.Broken)
          ? !isSpared || rig.status.isDead(0)
          : isSpared && state(BarrierBit.Arrived) === 0,
        isSpared ? "the next call cannot use the barrier" : "a party that remains is not told",
      ]);
      const party: Phase = function* () {
        yield* untilStopped(rig, ask(barrier, Kind.Barrier, "block"));
        yield call("leaveBarriers", record, 1);
      };
      const round: Phase[] = outsider ? [() => untilStopped(rig, ask(barrier, Kind.Barrier, "block"))] : [];
      return [[party], [...round, ...stopper(rig, 1, ending)], ...(mortal ? [reaper(rig, [0])] : [])];
    },
  };
}

const cancelledInTurn: Scenario = {
  subject: "Barrier",
  bounds: "a call is cancelled, and the first member to be stopped breaks the team for the other",
  threads: 3,
  build(rig) {
    const team = newTeam(rig, 3);
    const barrier = rig.place("barrier", BarrierField);
    rig.alone(2, call("teamJoin", 0), call("mcs_barrier_init", barrier, 1));
    for (const member of [0, 1]) {
      rig.alone(member, call("mcs_barrier_wait", barrier));
      rig.memory.set((rig.records[member] as number) + Thread.PoolSize, 2);
    }
    rig.alone(2, call("mcs_barrier_init", barrier, 2));
    rig.promises(() => [
      (rig.memory.get(barrier + BarrierField.State) & BarrierBit.Broken) === 0,
      "the next call cannot use the barrier",
    ]);
    const member = (index: number): Phase[] => [
      function* () {
        yield* untilStopped(rig, ask(team + Team.Barrier, Kind.Barrier, "block"));
        yield call("leaveBarriers", rig.records[index] as number, 1);
      },
      leave(rig, index),
    ];
    const mark: Phase = function* () {
      yield store(team + Team.IsCancelled, 1, true);
    };
    return [member(0), member(1), [mark, ...stopper(rig, 1, Ending.Call)]];
  },
};

const alone = contract(
  subject,
  "a thread that is its own team runs loops, misuses them and is stopped",
  (rig) => [
    ["teamNext", [5, 2], 0],
    ["teamNext", [4, 2], Status.BadLoop],
    ["teamNext", [5, 0], Status.BadLoop],
    ["teamNext", [5, 1], 2],
    ["teamNext", [5, 2 ** 31 - 1], 3],
    ["teamNext", [5, 1], -1],
    ["teamNext", [0, 0], Status.BadLoop],
    ["teamNext", [0, 1], -1],
    ["teamNext", [-3, 1], -1],
    ["teamNext", [2, 1], 0],
    ["teamJoin", [0]],
    ["teamNext", [3, 1], 0],
    ["teamSync", [], 1],
    ["teamLeave", [rig.records[0] as number]],
    () => rig.memory.set((rig.records[0] as number) + Thread.Closing, Ending.Pool),
    ["teamNext", [3, 1], 1],
    () => rig.memory.set((rig.records[0] as number) + Thread.Closing, Ending.Task),
    ["teamNext", [3, 1], Status.Closed],
    ["teamSync", [], Status.Closed],
  ],
);

export function teamScenarios(threads: number): Scenario[] {
  return [
    loops(
      [2, 0, 2],
      times(threads, () => 1),
      0,
      `${threads} members run three loops, any distance apart`,
    ),
    loops([5, 3], [2, 3], -4, "2 members with different grains, while the count passes 32 bits"),
    syncs(
      times(threads, () => 2),
      `${threads} members sync twice, and each leaves at once`,
    ),
    syncs([1, 2], "1 of 2 members returns without the second sync, spinning first", false, 1),
    syncs([0, 1, 1], "1 of 3 members returns without any sync"),
    syncs([2, 2], "1 of 2 members dies at any step of two syncs", true),
    stoppedInSync,
    stoppedAnywhere,
    alone,
    cancelled(2, Ending.Call, "all its parties are cancelled together"),
    cancelled(2, Ending.Call, "the same, and one dies at any step", true),
    cancelledInTurn,
    cancelled(3, Ending.Call, "a call is cancelled whose workers are not its parties"),
    cancelled(2, Ending.Call, "a call is cancelled, and a thread of another pool is a party", false, true),
    cancelled(2, Ending.Task, "one of its parties is stopped"),
  ];
}

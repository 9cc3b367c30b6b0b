// Barrier and Once.

import { BarrierField, Ending, Kind, Status, Thread } from "../../../../assembly/layout.js";
import { call, load, note, type Phase, pause, type Script, store, Thrown, until } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { pinNodesAhead, reaper } from "./deaths.js";
import type { Scenario } from "./rig.js";
import { ask, times, type Way } from "./turns.js";

function barrier(ways: Way[][], bounds: string, mortal = false): Scenario {
  const parties = ways.length;
  const rounds = Math.max(...ways.map((own) => own.length));
  return {
    subject: "Barrier",
    bounds,
    threads: parties + (mortal ? 2 : 0),
    settings: { spinLimit: parties === 2 && !mortal ? 1 : 0 },
    build(rig) {
      const address = rig.place("barrier", BarrierField);
      // With more threads, only the rounds are explored: the barrier is set up and has its serial number.
      const initialises = parties === 2;
      if (!initialises)
        rig.alone(0, call("mcs_barrier_init", address, parties), store(address + BarrierField.Serial, 1));
      const arrivals = new Cells(rig.memory, rounds);
      const leaders = new Cells(rig.memory, rounds);
      const expect = rig.promises(() => [
        mortal || times(rounds, (round) => leaders.get(round)).every((count) => count === 1),
        "a round has no leader",
      ]);

      function* pass(way: Way, round: number): Script {
        if (initialises && round === 0) yield call("mcs_barrier_init", address, parties);
        yield note(() => arrivals.add(round, 1));
        let status: number;
        try {
          status = yield* ask(address, Kind.Barrier, way);
          if (status === Status.Refused) status = yield* ask(address, Kind.Barrier, "block");
        } catch (error) {
          const endings = [Status.BarrierBroken, Status.Closed];
          if (!(mortal && error instanceof Thrown && endings.includes(error.code))) throw error;
          yield note(() => void rig.reached.add("a broken barrier"));
          return;
        }
        yield note(() => {
          expect(arrivals.get(round) === parties, "a thread passes before all have arrived");
          expect(leaders.add(round, Number(status === Status.Leader)) <= 1, "a round has two leaders");
        });
      }

      const players = ways.map((own) =>
        own.map(
          (way, round): Phase =>
            () =>
              pass(way, round),
        ),
      );
      if (!mortal) return players;
      // Only its pool knows that a thread which dies before it first arrives was a party. It stops the others.
      const stopSurvivors: Phase = function* () {
        yield until(() => rig.status.isDead(0), true);
        if (yield note(() => rig.memory.get((rig.records[0] as number) + Thread.Barriers))) return;
        for (const record of rig.records.slice(1, parties))
          yield store(record + Thread.Closing, Ending.Task, true);
      };
      const wakeThread: Phase = function* (): Script<boolean> {
        const sleepers = (): number[] => times(parties, (thread) => thread).filter(rig.status.isAsleep);
        const isTold = (): boolean => rig.memory.get((rig.records[1] as number) + Thread.Closing) !== 0;
        if (!(yield note(isTold))) return false;
        yield until(() => sleepers().length > 0, true);
        for (const record of rig.records.slice(1, parties)) yield call("wakeThread", record);
        return true;
      };
      return [...players, [stopSurvivors, wakeThread], reaper(rig, [0])];
    },
  };
}

function once(threads: number, bounds: string, mortal = false): Scenario {
  return {
    subject: "Once",
    bounds,
    threads: threads + Number(mortal),
    build(rig) {
      const address = rig.queue("once");
      const data = rig.place("data");
      const completed = new Cells(rig.memory, threads);
      const expect = rig.promises();
      const players = times(threads, (thread): Phase[] => [
        function* () {
          // JS asks first whether it is done, before an async call.
          if (
            !(thread === 1 && (yield call("onceIsDone", address))) &&
            (yield call("mcs_once_begin", address))
          ) {
            const succeeds = mortal || thread !== 0;
            const again = (): boolean =>
              times(threads, (other) => completed.get(other) && !rig.status.isDead(other)).some(Boolean);
            yield note(() => expect(!again(), "a function runs after one has returned"));
            yield store(data, Number(succeeds));
            yield pause();
            yield note(() => completed.set(thread, Number(succeeds)));
            yield call("mcs_once_end", address, Number(succeeds));
            if (!succeeds) return;
          }
          const ready = yield load(data);
          yield note(() => expect(ready === 1, "a call returns before any function has"));
        },
      ]);
      if (mortal) pinNodesAhead(rig, address);
      return mortal ? [...players, reaper(rig, [0])] : players;
    },
  };
}

export function rendezvousScenarios(threads: number): Scenario[] {
  return [
    barrier(
      times(threads, () => ["block", "block"]),
      `${threads} threads pass two rounds`,
    ),
    barrier(
      [
        ["abort", "async"],
        ["async", "block"],
        ["block", "block"],
      ],
      "3 threads pass two rounds, and one aborts and comes back",
    ),
    barrier(
      [
        ["block", "block"],
        ["block", "block"],
      ],
      "1 of 2 threads dies at any step of two rounds",
      true,
    ),
    barrier(
      [
        ["timed", "block"],
        ["block", "block"],
      ],
      "2 threads set it up and pass two rounds, spinning first",
    ),
    once(3, "3 threads call, and the first one's function fails"),
    once(2, "1 of 2 threads dies at any step", true),
  ];
}

// What the locks stand on: the heap, the table of threads, the directory, and closing a pool.

import { Entry, Kind, Status, Thread } from "../../../assembly/layout.js";
import { call, load, note, type Phase, pause, store, Thrown } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { reaper } from "./deaths.js";
import { watchedLock } from "./locks.js";
import type { Scenario } from "./rig.js";
import { ask, times } from "./turns.js";

const subject = "Housekeeping";

function heap(sizes: number[], bounds: string, mortal = false): Scenario {
  return {
    subject,
    bounds,
    threads: sizes.length + Number(mortal),
    settings: { spareNodes: 0 },
    build(rig) {
      const blocks = new Cells(rig.memory, sizes.length);
      const expect = rig.promises();
      const overlaps = (thread: number): boolean =>
        sizes.some((size, other) => {
          const [mine, theirs] = [blocks.get(thread), blocks.get(other)];
          return (
            other !== thread &&
            theirs !== 0 &&
            mine < theirs + size &&
            theirs < mine + (sizes[thread] as number)
          );
        });
      const players = sizes.map((size, thread): Phase[] =>
        times(
          mortal && thread === 0 ? 1 : 2,
          () =>
            function* () {
              const block =
                mortal && thread === 0 ? yield call("allocateOwned", size) : yield call("mcs_alloc", size);
              yield note(() => {
                blocks.set(thread, block);
                expect(block !== 0 && !overlaps(thread), "two blocks overlap");
              });
              yield pause();
              yield note(() => blocks.set(thread, 0));
              if (!mortal || thread > 0) yield call("mcs_free", block);
            },
        ),
      );
      if (!mortal) return players;
      rig.watch({ properties: [], onDeath: (thread) => blocks.set(thread, 0) });
      return [...players, reaper(rig, [0])];
    },
  };
}

const joining: Scenario = {
  subject,
  bounds: "2 threads join while a third dies and its record is freed",
  threads: 4,
  settings: { spareNodes: 0 },
  build(rig) {
    const records = new Cells(rig.memory, 2);
    const expect = rig.promises();
    const joiner = (index: number): Phase[] => [
      function* () {
        const record = yield call("join", rig.root, 1, 9);
        yield note(() => {
          records.set(index, record);
          expect(record !== 0 && records.get(1 - index) !== record, "two threads get one record");
        });
        yield store(record + Thread.ProbeId, 1, true);
      },
    ];
    const reapOnce: Phase = function* () {
      yield* (reaper(rig, [0])[0] as Phase)();
    };
    reaper(rig, [0]);
    return [[], joiner(0), joiner(1), [reapOnce]];
  },
};

const profiling: Scenario = {
  subject,
  bounds: "2 threads acquire with the profile on",
  threads: 2,
  settings: { profiling: true, spareNodes: 0 },
  build(rig) {
    const lock = watchedLock(rig, Kind.Mcs);
    const expect = rig.promises();
    const done = new Cells(rig.memory, 1);
    const count: Phase = function* () {
      if ((yield note(() => done.add(0, 1))) < 2) return;
      const acquisitions = yield load((yield call("entryOf", lock.address, 0)) + Entry.Acquisitions, true);
      yield note(() => expect(acquisitions === 2, "the profile loses an acquisition"));
    };
    return times(2, (thread) => [lock.turn(thread), count]);
  },
};

const closing: Scenario = {
  subject,
  bounds: "a pool closes at any step of a wait that nothing else would end",
  threads: 2,
  settings: { spareNodes: 0 },
  build(rig) {
    const semaphore = rig.queue("semaphore");
    const record = rig.records[0] as number;
    const waiter: Phase = function* () {
      try {
        yield* ask(semaphore, Kind.Semaphore, "block");
      } catch (error) {
        if (!(error instanceof Thrown && error.code === Status.Closed)) throw error;
      }
    };
    const closer: Phase = function* () {
      yield store(record + Thread.Closing, 1, true);
      yield call("nudge", record);
    };
    return [[waiter], [closer]];
  },
};

export function housekeepingScenarios(): Scenario[] {
  return [
    heap([64, 1100], "2 threads allocate and free twice, across words of the heap's map"),
    heap([1100, 64], "1 of 2 threads dies at any step of an allocation", true),
    joining,
    profiling,
    closing,
  ];
}

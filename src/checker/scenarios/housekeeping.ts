// What the locks stand on: the heap, the table of threads, the directory, and closing a pool.

import { Entry, Kind, Life, Limit, Root, Status, Thread } from "../../../assembly/layout.js";
import { call, load, note, type Phase, pause, type Script, store, Thrown } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { reaper } from "./deaths.js";
import { watchedLock } from "./locks.js";
import type { Rig, Scenario } from "./rig.js";
import { ask, times } from "./turns.js";

const subject = "Housekeeping";

function heap(sizes: number[], bounds: string, mortal = false): Scenario {
  return {
    subject,
    bounds,
    threads: sizes.length + Number(mortal),
    settings: { spareNodes: 0 },
    build(rig) {
      // As if the memory had just grown, and nobody had yet noticed.
      if (!mortal) rig.memory.set(rig.root + Root.HeapReady, 0);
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

/** The records on the runtime's list. */
function listed({ memory, root }: Rig): number[] {
  const records: number[] = [];
  for (
    let record = memory.get(root + Root.Threads);
    record && records.length < 16;
    record = memory.get(record + Thread.Older)
  ) {
    records.push(record);
  }
  return records;
}

/** Threads 0 and 1 stand for new ones. Thread 2 has stopped, and thread 3 is the host that knows. */
function joining(
  bounds: string,
  room: number,
  host: (rig: Rig, record: number, life: number) => Script,
): Scenario {
  return {
    subject,
    bounds,
    threads: 4,
    settings: { spareNodes: 0 },
    build(rig) {
      const { memory, root } = rig;
      memory.set(root + Root.ThreadCount, Limit.Threads - room);
      const records = new Cells(memory, 2);
      const isSound = (record: number): boolean =>
        record === 0 ||
        (listed(rig).filter((other) => other === record).length === 1 &&
          (memory.get(record + Thread.Life) & Life.Mask) === Life.Live);
      const expect = rig.promises(() => [
        isSound(records.get(0)) &&
          isSound(records.get(1)) &&
          memory.get(root + Root.ThreadCount) === Limit.Threads - room + listed(rig).length - 4,
        "a thread that joined is missing, miscounted or taken for dead",
      ]);
      const joiner = (index: number): Phase[] => [
        function* () {
          const record = yield call("join", root, 1, 9);
          yield note(() => {
            records.set(index, record);
            expect(
              record === 0 ? room < 2 : records.get(1 - index) !== record,
              "two threads get one record, or one gets none",
            );
          });
        },
      ];
      const stopped = rig.records[2] as number;
      const life = memory.get(stopped + Thread.Life);
      return [joiner(0), joiner(1), [], [() => host(rig, stopped, life)]];
    },
  };
}

function* buryTwice(_rig: Rig, record: number, life: number): Script {
  yield call("declareDead", record, life);
  yield call("reap");
  yield call("declareDead", record, life);
}

/** JS on other threads reads and writes these fields of a record without knowing who has it now. */
function* buryAndMeddle(_rig: Rig, record: number, life: number): Script {
  yield call("declareDead", record, life);
  yield call("reap");
  for (const field of [Thread.HostId, Thread.Closing, Thread.Survivors]) yield load(record + field, true);
}

const patrolling: Scenario = {
  subject,
  bounds: "a patrol and a writer read a record while the reaper frees it",
  threads: 3,
  settings: { spareNodes: 0 },
  build(rig) {
    const record = rig.records[0] as number;
    const patrol: Phase = function* () {
      for (const field of [Thread.HostId, Thread.ProbeId]) yield load(record + field, true);
    };
    return [[], [patrol, watchedLock(rig, Kind.Write).turn(1)], reaper(rig, [0])];
  },
};

const profiling: Scenario = {
  subject,
  bounds: "2 threads wait for permits with the profile on",
  threads: 3,
  settings: { profiling: true, spareNodes: 0 },
  build(rig) {
    const semaphore = rig.queue("semaphore");
    const entry = rig.alone(0, call("entryOf", semaphore, 1));
    rig.promises(() => [
      rig.memory.get(entry + Entry.Acquisitions) === 2,
      "the profile loses an acquisition",
    ]);
    const waiter: Phase = function* () {
      yield* ask(semaphore, Kind.Semaphore, "block");
    };
    const giver: Phase = function* () {
      yield call("mcs_semaphore_release", semaphore, 2);
    };
    return [[waiter], [waiter], [giver]];
  },
};

const naming: Scenario = {
  subject,
  bounds: "2 threads name one lock at once",
  threads: 2,
  settings: { spareNodes: 0 },
  build(rig) {
    const [lock, text] = [rig.queue("lock"), rig.place("text")];
    const entries = new Cells(rig.memory, 2);
    rig.promises(() => [entries.get(0) === entries.get(1), "one lock has two entries"]);
    return times(2, (thread): Phase[] => [
      function* () {
        const entry = yield call("entryOf", lock, 1);
        yield note(() => entries.set(thread, entry));
        yield call("mcs_set_name", lock, text, 4);
      },
    ]);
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
    heap([64, 1100], "2 threads allocate and free twice, across words of the heap's map, as it grows"),
    heap([1100, 64], "1 of 2 threads dies at any step of an allocation", true),
    joining("2 threads join while a record is freed, and news of that death comes twice", 2, buryTwice),
    joining("2 threads join with room for one new record, while JS reads the old one", 1, buryAndMeddle),
    patrolling,
    profiling,
    naming,
    closing,
  ];
}

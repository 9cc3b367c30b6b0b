// The table of threads: joining, being declared dead, and reapers that compete or die.

import { Kind, Life, Limit, Root, Thread } from "../../../../assembly/layout.js";
import { call, load, note, type Phase, type Script } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { type Clause, fulfil } from "./contract.js";
import { reaper } from "./deaths.js";
import { watchedLock } from "./locks.js";
import type { Rig, Scenario } from "./rig.js";
import { times } from "./turns.js";

const subject = "Threads";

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
  for (const field of [Thread.HostId, Thread.Closing, Thread.Team, Thread.Pool])
    yield load(record + field, true);
}

const patrolling: Scenario = {
  subject,
  bounds: "a patrol and a writer read a record while the reaper frees it",
  threads: 3,
  build(rig) {
    const record = rig.records[0] as number;
    const patrol: Phase = function* () {
      for (const field of [Thread.HostId, Thread.ProbeId]) yield load(record + field, true);
    };
    return [[], [patrol, watchedLock(rig, Kind.Write).turn(1)], reaper(rig, [0])];
  },
};

const briefVisit: Scenario = {
  subject,
  bounds: "2 threads go for one free record, and one of them leaves again at once",
  threads: 3,
  build(rig) {
    const { memory, root } = rig;
    const free = rig.records[2] as number;
    rig.alone(0, call("declareDead", free, memory.get(free + Thread.Life)), call("reap"));
    const stayer = new Cells(memory, 1);
    const isLive = (): boolean => (memory.get(free + Thread.Life) & Life.Mask) === Life.Live;
    rig.promises(() => [isLive() === (stayer.get() === free), "a record is live although nobody has it"]);
    const visit: Phase = function* () {
      const record = yield call("join", root, 1, 9);
      yield call("declareDead", record, yield load(record + Thread.Life, true));
      yield call("reap");
    };
    const stay: Phase = function* () {
      const record = yield call("join", root, 1, 9);
      yield note(() => stayer.set(0, record));
    };
    return [[visit], [stay], []];
  },
};

function joinerOf(rig: Rig): Phase[] {
  return [
    function* () {
      yield call("join", rig.root, 1, 9);
    },
  ];
}

function joiningBeside(bounds: string, kind: Kind, mortal: boolean): Scenario {
  return {
    subject,
    bounds,
    threads: mortal ? 3 : 2,
    build(rig) {
      const player = [watchedLock(rig, kind, { ordered: false }).turn(0)];
      return mortal ? [player, joinerOf(rig), reaper(rig, [0])] : [player, joinerOf(rig)];
    },
  };
}

const growing: Scenario = {
  subject,
  bounds: "a thread allocates a node while the reaper goes through all of them",
  threads: 3,
  build(rig) {
    const locks = times(3, (index) => rig.queue(`lock ${index}`));
    const calls = ["lock", "unlock"].flatMap((verb) =>
      locks.map((lock): Clause => [`mcs_fifo_${verb}`, [lock]]),
    );
    return [[], [fulfil(rig, calls)], reaper(rig, [0])];
  },
};

const rivals: Scenario = {
  subject,
  bounds: "a holder dies at any step, and 2 reapers hear of it at once",
  threads: 3,
  build: (rig) => [
    [watchedLock(rig, Kind.Mcs, { ordered: false }).turn(0)],
    reaper(rig, [0]),
    reaper(rig, [0]),
  ],
};

const succession: Scenario = {
  subject,
  bounds: "3 reapers hear of a death at once, and one of them dies at any step",
  threads: 4,
  build: (rig) => [[], reaper(rig, [0]), reaper(rig, [0, 1]), reaper(rig, [1])],
};

export function membershipScenarios(): Scenario[] {
  return [
    joining("2 threads join while a record is freed, and news of that death comes twice", 2, buryTwice),
    joining("2 threads join with no room for a new record, while JS reads an old one", 0, buryAndMeddle),
    briefVisit,
    patrolling,
    joiningBeside("a thread joins while a writer looks for readers", Kind.Write, false),
    joiningBeside("a thread joins while a holder dies at any step", Kind.Mcs, true),
    growing,
    rivals,
    succession,
  ];
}

// What the locks stand on: the heap, the directory, and closing a pool.

import { Entry, Kind, Root, Status, Thread } from "../../../../assembly/layout.js";
import { type Access, call, note, type Phase, pause, store, Thrown, until } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { type Clause, fulfil } from "./contract.js";
import { reaper } from "./deaths.js";
import type { Scenario } from "./rig.js";
import { ask, TIMEOUT, times } from "./turns.js";

const subject = "Housekeeping";

function heap(sizes: number[], bounds: string, mortal = false): Scenario {
  return {
    subject,
    bounds,
    threads: sizes.length + Number(mortal),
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

const profiling: Scenario = {
  subject,
  bounds: "2 threads wait for permits with the profile on",
  threads: 3,
  settings: { profiling: true },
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
  build(rig) {
    const [lock, text] = [rig.queue("lock"), rig.place("text")];
    // With an entry nearby, they race for only the last node of the tree.
    rig.alone(0, call("entryOf", lock + 512, 1));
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

const freeingNames: Scenario = {
  subject,
  bounds: "1 thread frees a block with two named locks while another names a lock in the next block",
  threads: 2,
  build(rig) {
    const text = rig.place("text");
    const [block, next] = times(2, () => rig.alone(0, call("mcs_alloc", 64))) as [number, number];
    rig.alone(0, ...[8, 16].map((offset) => call("mcs_set_name", block + offset, text, 4)));
    return [
      [
        fulfil(rig, [
          ["mcs_free", [block]],
          ["entryOf", [block + 16, 0], 0],
        ]),
      ],
      [
        fulfil(rig, [
          ["mcs_set_name", [next, text, 4]],
          ["mcs_free", [next]],
          ["entryOf", [next, 0], 0],
        ]),
      ],
    ];
  },
};

const firstName: Scenario = {
  subject,
  bounds: "1 thread frees a block while another names the runtime's first lock",
  threads: 2,
  build(rig) {
    const text = rig.place("text");
    const [block, next] = times(2, () => rig.alone(0, call("mcs_alloc", 64))) as [number, number];
    const freeing: Clause[] = [
      ["forgetLocksIn", [rig.root, block, 64]],
      ["mcs_free", [block]],
    ];
    return [[fulfil(rig, freeing)], [fulfil(rig, [["mcs_set_name", [next, text, 4]]])]];
  },
};

const staleName: Scenario = {
  subject,
  bounds: "1 thread frees a named lock while another looks its name up",
  threads: 2,
  build(rig) {
    const lock = rig.alone(0, call("mcs_alloc", 64));
    rig.alone(0, call("mcs_set_name", lock, rig.place("text"), 4));
    return [[fulfil(rig, [["mcs_free", [lock]]])], [fulfil(rig, [["entryOf", [lock, 0]]])]];
  },
};

const hiddenHole: Scenario = {
  subject,
  bounds: "a block is freed while a search fails and lowers two levels of hints, and its hole is used next",
  threads: 2,
  settings: { regionBytes: 2 ** 18 },
  build(rig) {
    const [block] = times(2, () => rig.alone(0, call("mcs_alloc", 8192))) as [number];
    const isFreed = new Cells(rig.memory, 1);
    const afterFree: Phase = function* () {
      yield until(() => isFreed.get() === 1);
    };
    return [
      [
        fulfil(rig, [["mcs_alloc", [60_000], Status.OutOfMemory]]),
        afterFree,
        fulfil(rig, [["mcs_alloc", [8192], block]]),
      ],
      [fulfil(rig, [["mcs_free", [block]], () => isFreed.set(0, 1)])],
    ];
  },
};

const deadline: Scenario = {
  subject,
  bounds: "a timed wait sleeps for what is left of its time, while the clock runs",
  threads: 2,
  settings: { tick: 1 },
  build(rig) {
    const semaphore = rig.queue("semaphore");
    const expect = rig.promises();
    const check = ({ op, timeout }: Access): void =>
      expect(op !== "wait" || Math.round(timeout) === TIMEOUT - 1, `it sleeps for ${timeout} ms`);
    const slept = new Cells(rig.memory, 1);
    rig.watch({
      properties: [],
      onAccess(_, access) {
        check(access);
        if (access.op === "wait") slept.set(0, 1);
      },
    });
    const giver: Phase = function* () {
      yield until(() => rig.status.isAsleep(0), true);
      yield call("mcs_semaphore_release", semaphore, 1);
    };
    return [
      [fulfil(rig, [["mcs_semaphore_try_acquire_for", [semaphore, TIMEOUT]], () => slept.get() === 1])],
      [giver],
    ];
  },
};

/** The host repeats `wakeThread`, which a barrier needs and the others do not. */
function closing(kind: Kind, what: string): Scenario {
  return {
    subject,
    bounds: `a pool closes at any step of a wait ${what} that nothing else would end`,
    threads: 2,
    build(rig) {
      const address = kind === Kind.Barrier ? rig.place("barrier") : rig.queue("semaphore");
      if (kind === Kind.Barrier) rig.alone(0, call("mcs_barrier_init", address, 2));
      const record = rig.records[0] as number;
      const waiter: Phase = function* () {
        try {
          yield* ask(address, kind, "block");
        } catch (error) {
          if (!(error instanceof Thrown && error.code === Status.Closed)) throw error;
        }
      };
      const closer: Phase = function* () {
        yield store(record + Thread.Closing, 1, true);
        yield call("wakeThread", record);
        if (kind !== Kind.Barrier) return;
        yield until(() => rig.status.isAsleep(0), true);
        yield call("wakeThread", record);
      };
      return [[waiter], [closer]];
    },
  };
}

const stoppedWaiter: Scenario = {
  subject,
  bounds: "a notified waiter is stopped on its way back to the Mutex, and the next gets the notification",
  threads: 3,
  build(rig) {
    const [lock, condvar, record] = [rig.queue("lock"), rig.queue("condvar"), rig.records[0] as number];
    const hasStopped = new Cells(rig.memory, 1);
    const after = (ready: () => boolean): Phase =>
      function* () {
        yield until(ready);
      };
    const waiting = (outcome: number): Clause[] => [
      ["mcs_mutex_lock", [lock]],
      ["mcs_condvar_wait_for", [condvar, lock, Infinity], outcome],
    ];
    const stop: Phase = function* () {
      yield store(record + Thread.Closing, 1, true);
      yield call("wakeThread", record);
    };
    return [
      [fulfil(rig, [...waiting(Status.Closed), () => hasStopped.set(0, 1)])],
      [after(() => rig.status.isAsleep(0)), fulfil(rig, [...waiting(1), ["mcs_mutex_unlock", [lock]]])],
      [
        after(() => rig.status.isAsleep(1)),
        fulfil(rig, [
          ["mcs_mutex_lock", [lock]],
          ["mcs_condvar_notify_one", [condvar]],
        ]),
        stop,
        after(() => hasStopped.get() === 1),
        fulfil(rig, [["mcs_mutex_unlock", [lock]]]),
      ],
    ];
  },
};

export function housekeepingScenarios(): Scenario[] {
  return [
    heap([64, 1100], "2 threads allocate and free twice, across words of the heap's map, as it grows"),
    heap([1100, 64], "1 of 2 threads dies at any step of an allocation", true),
    deadline,
    profiling,
    hiddenHole,
    freeingNames,
    firstName,
    staleName,
    naming,
    stoppedWaiter,
    closing(Kind.Semaphore, "for a permit"),
    closing(Kind.Barrier, "at a barrier"),
  ];
}

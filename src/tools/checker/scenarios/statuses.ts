// The C calls that return their errors, and recovery from C.

import { Kind, Limit, Lock, ModeBit, Status, Thread, Word } from "../../../../assembly/layout.js";
import { call, note, type Script } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import { type Clause, contract, fulfil, PENDING, requestOf } from "./contract.js";
import type { Scenario } from "./rig.js";
import { EXPORTS, times } from "./turns.js";

const subject = "C statuses";

/** The `mcs_status_t` of include/mcs.h that are no errors. */
const [OK, LEADER, ALREADY_DONE, TIMED_OUT] = [0, 1, 2, 3];

const LOCKS = [Kind.Mutex, Kind.Mcs, Kind.Read, Kind.Write];

const locks = contract(
  subject,
  "each lock is taken, misused and released",
  (rig) => {
    rig.tidiness.allowsNull = true;
    const [lock, ...others] = times(4, (index) => rig.queue(`lock ${index}`)) as [number, ...number[]];
    return LOCKS.flatMap((kind): Clause[] => {
      const [take, leave] = [`${EXPORTS[kind]}_lock_checked`, `${EXPORTS[kind]}_unlock_checked`];
      return [
        [leave, [lock], Status.NotOwner],
        [leave, [0], Status.BadAddress],
        [take, [0, 0], Status.BadAddress],
        [take, [lock + 4, 1], Status.BadAddress],
        [take, [lock, Infinity], OK],
        [take, [lock, 1], Status.Deadlock],
        ...(kind === Kind.Read ? [] : [[take, [lock, 0], TIMED_OUT] as Clause]),
        ...others.map((other, index): Clause => [take, [other, 0], index < 2 ? OK : Status.TooManyLocks]),
        ["holdCount", [], 3],
        ...[lock, ...others.slice(0, 2)].map((held): Clause => [leave, [held], OK]),
      ];
    });
  },
  { heldLimit: 3 },
);

const signals = contract(subject, "each of the other primitives succeeds and fails", (rig) => {
  rig.tidiness.allowsNull = true;
  const [lock, condvar, permits, once] = ["lock", "condvar", "permits", "once"].map((name) =>
    rig.queue(name),
  ) as [number, number, number, number];
  const barrier = rig.place("barrier");
  return [
    ...[
      ["mcs_condvar_wait_checked", "mcs_mutex"],
      ["mcs_condvar_wait_fifo_checked", "mcs_fifo"],
    ].flatMap(([wait = "", name]): Clause[] => [
      [wait, [condvar, lock, 0], Status.NotOwner],
      [`${name}_lock`, [lock]],
      [wait, [0, lock, 0], Status.BadAddress],
      [wait, [condvar, lock, 0], TIMED_OUT],
      [`${name}_unlock`, [lock]],
    ]),
    ["mcs_semaphore_acquire_checked", [permits, 0], TIMED_OUT],
    ["mcs_semaphore_acquire_checked", [0, 0], Status.BadAddress],
    ["mcs_semaphore_release_checked", [0, 1], Status.BadAddress],
    ["mcs_semaphore_release_checked", [permits, Limit.Permits], OK],
    ["mcs_semaphore_release_checked", [permits, 1], Status.BadCount],
    ["mcs_semaphore_acquire_checked", [permits, Infinity], OK],
    () => rig.memory.get(permits + Lock.Gate) === Limit.Permits - 1,
    ["mcs_barrier_wait_checked", [barrier], Status.BadCount],
    ["mcs_barrier_init", [barrier, 1]],
    ["mcs_barrier_wait_checked", [barrier], LEADER],
    ["mcs_once_begin_checked", [0], Status.BadAddress],
    ["mcs_once_begin_checked", [once], OK],
    ["mcs_once_begin_checked", [once], Status.Deadlock],
    ["mcs_once_end", [once, 1]],
    () => rig.memory.set((rig.records[0] as number) + Thread.Mode, ModeBit.CannotBlock),
    ["mcs_once_begin_checked", [once], ALREADY_DONE],
    ["mcs_fifo_lock_checked", [lock, 1], Status.CannotBlock],
    ["mcs_fifo_lock_checked", [lock, 0], OK],
    ["mcs_fifo_unlock", [lock]],
    ["mcs_try_alloc", [1 << 20], 0],
  ];
});

const recovery = contract(subject, "a marked lock is refused until a repair succeeds", (rig) =>
  [Kind.Mutex, Kind.Mcs, Kind.Write].flatMap((kind): Clause[] => {
    const lock = rig.queue(Kind[kind] as string);
    const [take, noun] = [`${EXPORTS[kind]}_lock_checked`, EXPORTS[kind]?.replace("_write", "")];
    return [
      [`${noun}_recover_begin`, [lock], 0],
      [`${noun}_recover_end`, [lock, 1], Status.NotOwner],
      () => rig.memory.set(lock + (kind === Kind.Mcs ? Lock.Mark : Lock.Gate), Word.Died),
      [take, [lock, Infinity], Status.OwnerDied],
      [`${noun}_recover_begin`, [lock], 1],
      [`${noun}_recover_end`, [lock, 0]],
      [take, [lock, 0], Status.OwnerDied],
      [`${noun}_recover_begin`, [lock], 1],
      [`${noun}_recover_end`, [lock, 1]],
      [take, [lock, 0], OK],
      [`${EXPORTS[kind]}_unlock`, [lock]],
    ];
  }),
);

const fullHeap = contract(subject, "a full heap has no third node", (rig) => {
  const [lock, fifo, permits] = [rig.queue("lock"), rig.queue("fifo"), rig.queue("permits")];
  for (let bytes = 4096; bytes >= 64; bytes /= 2) {
    while (rig.alone(0, call("mcs_try_alloc", bytes)) !== 0);
  }
  return [
    ["mcs_fifo_lock", [fifo]],
    ["request", [permits, Kind.Semaphore, 0], PENDING],
    ["mcs_fifo_lock_checked", [lock, Infinity], Status.OutOfMemory],
    ["mcs_mutex_lock", [lock], Status.OutOfMemory],
    ["cancel", [requestOf(0)], Status.Refused],
    ["mcs_fifo_unlock", [fifo]],
  ];
});

const racingPermits: Scenario = {
  subject,
  bounds: "2 threads release a permit each, and 1 waits for both",
  threads: 3,
  build(rig) {
    const permits = rig.queue("permits");
    const take: Clause = ["mcs_semaphore_acquire_checked", [permits, Infinity], OK];
    const give: Clause = ["mcs_semaphore_release_checked", [permits, 1], OK];
    return [[take, take], [give], [give]].map((clauses) => [fulfil(rig, clauses)]);
  },
};

const racingCallers: Scenario = {
  subject,
  bounds: "2 threads take a Mutex and begin a Once, and only one of them must do its work",
  threads: 2,
  build(rig) {
    const [lock, once] = [rig.queue("lock"), rig.queue("once")];
    const workers = new Cells(rig.memory, 1);
    const expect = rig.promises(() => [workers.get() === 1, "the work of a Once is not done just once"]);
    const takeTurn = fulfil(rig, [
      ["mcs_mutex_lock_checked", [lock, Infinity], OK],
      ["mcs_mutex_unlock_checked", [lock], OK],
    ]);
    function* callOnce(): Script {
      const status = yield call("mcs_once_begin_checked", once);
      if (status === ALREADY_DONE) return;
      yield note(() => expect(status === OK, "a Once fails"));
      yield note(() => workers.add(0, 1));
      yield call("mcs_once_end", once, 1);
    }
    return times(2, () => [takeTurn, callOnce]);
  },
};

export function statusScenarios(): Scenario[] {
  return [locks, signals, recovery, fullHeap, racingPermits, racingCallers];
}

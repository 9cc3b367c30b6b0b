// The mutex of `flags --pthread`.

import { Kind, Lock, Root, Size, Status, Thread, Word } from "../../../../../assembly/layout.js";
import { call, load, note, type Phase, type Script, store, until } from "../../engine/actions.js";
import { Cells } from "../../properties/ghosts.js";
import { Lifetime } from "../../properties/lifetime.js";
import { type Clause, contract, fulfil, PENDING, requestOf } from "../contract.js";
import type { Scenario } from "../rig.js";
import { times } from "../turns.js";
import { guardedMutex, lock, section, subject, turn, unlock } from "./calls.js";

function freedMutex(isPosix: boolean, threads: number): Scenario {
  return {
    subject,
    bounds: `the last of ${threads} threads frees ${isPosix ? "the mutex" : "a Mutex of mcs.h"} the moment it has unlocked`,
    threads,
    settings: { passLimit: 1 },
    build(rig) {
      const mutex = guardedMutex(rig);
      const lifetime = rig.watch(new Lifetime(rig.memory, mutex.address, Size.Mutex));
      const users = new Cells(rig.memory, 1);
      return times(threads, (thread): Phase[] => [
        function* () {
          if (isPosix) yield* lock(mutex.address);
          else yield call("mcs_mutex_lock", mutex.address);
          yield* section(mutex, thread);
          const isLast = yield note(() => users.add(0, 1) === threads);
          if (isPosix) yield* unlock(mutex.address);
          else yield call("mcs_mutex_unlock", mutex.address);
          if (isLast) yield note(() => lifetime.free());
        },
      ]);
    },
  };
}

const foreignUnlock: Scenario = {
  subject,
  bounds: "1 thread locks twice, 1 unlocks its first hold, and 1 waits until its deadline",
  threads: 3,
  build(rig) {
    const mutex = guardedMutex(rig);
    const handed = rig.place("handed");
    const once = (thread: number): Phase =>
      function* () {
        yield* turn(mutex, thread);
      };
    function* first(): Script {
      yield* lock(mutex.address);
      yield* mutex.enter(1);
      yield store(handed, 1, true);
    }
    function* relieve(): Script {
      yield until(() => rig.memory.get(handed) === 1);
      yield load(handed, true);
      yield* mutex.exit(1);
      yield* unlock(mutex.address);
    }
    rig.memory.set((rig.records[2] as number) + Thread.Closing, 1);
    return [[first, once(0)], [relieve], [once(2)]];
  },
};

const passes = contract(
  subject,
  "unlocks count against a waiter until the word is reserved for it, and a cancelled waiter leaves",
  (rig) => {
    const [mutex, other, condvar] = [rig.queue("mutex"), rig.queue("other"), rig.queue("condvar")];
    const isReserved = (): boolean => rig.memory.get(mutex + Lock.Gate) === Word.Reserved;
    return [
      ["pthreadGrab", [mutex], 1],
      ["pthreadGrab", [mutex], 0],
      ["request", [mutex, Kind.Mutex, 0], PENDING],
      ...times(5, (pass): Clause[] => [
        ["pthreadDrop", [mutex], 0],
        ["pthreadUnlock", [mutex]],
        () => isReserved() === (pass === 4),
        ["pthreadGrab", [mutex], Number(pass < 4)],
      ]).flat(),
      ["pthreadAbandon", [requestOf(0)]],
      () => rig.memory.get(mutex + Lock.Exits) === 0,
      ["pthreadGrab", [mutex], 1],
      ["pthreadUnlock", [mutex]],
      ["pthreadUnlock", [mutex]],
      ["pthreadGrab", [mutex], 1],
      ["pthreadDrop", [mutex], 1],
      ["pthreadGrab", [mutex], 1],

      ["mcs_mutex_lock", [other]],
      ["condvarRequest", [condvar, other, Kind.Mutex], PENDING],
      ["pthreadSignal", [condvar]],
      ["pthreadRetire", [condvar], Status.Pending],
      ["pthreadAbandon", [requestOf(0)]],
      ["pthreadRetire", [condvar], Status.Done],
    ];
  },
  { passLimit: 5 },
);

const cancelledHead: Scenario = {
  subject,
  bounds: "the head is cancelled while the mutex is unlocked for it, and another thread waits behind",
  threads: 3,
  settings: { passLimit: 1 },
  build(rig) {
    const mutex = guardedMutex(rig);
    const expect = rig.promises();
    rig.alone(0, call("pthreadGrab", mutex.address));
    const node = rig.alone(1, call("request", mutex.address, Kind.Mutex, 0));
    function* behind(): Script {
      const isTaken = yield* turn(mutex, 2);
      yield note(() => expect(isTaken, "a wait gives up unasked"));
    }
    return [[() => unlock(mutex.address)], [fulfil(rig, [["pthreadAbandon", [node]]])], [behind]];
  },
};

const atTheLimits = contract(
  subject,
  "the limit of holds leaves pthread calls alone, and with no room for a node a wait only tries",
  (rig) => {
    const [mutex, condvar, first, second] = ["mutex", "condvar", "first", "second"].map((name) =>
      rig.queue(name),
    ) as [number, number, number, number];
    return [
      ["mcs_fifo_lock", [first]],
      ["mcs_fifo_lock", [second]],
      () => rig.memory.set(rig.root + Root.HeapGranules, 0),
      ["pthreadLock", [mutex], 1],
      ["pthreadLock", [mutex], 0],
      ["pthreadWait", [condvar, mutex], Status.OutOfMemory],
      ["pthreadUnlock", [mutex]],
      ["mcs_fifo_unlock", [second]],
      ["mcs_mutex_lock", [second]],
      ["pthreadLock", [mutex], 1],
      () => rig.memory.set((rig.records[0] as number) + Thread.Closing, 1),
      ["pthreadWait", [condvar, mutex], 0],
      ["mcs_mutex_unlock", [second]],
      ["mcs_fifo_unlock", [first]],
    ];
  },
  { heldLimit: 2 },
);

export function mutexScenarios(): Scenario[] {
  return [freedMutex(true, 3), freedMutex(false, 2), foreignUnlock, passes, cancelledHead, atTheLimits];
}

// The mutex and the condvar of `flags --pthread`. The scripts make the calls that native/ makes.

import { Kind, Lock, Root, Size, Status, Thread, Word } from "../../../../assembly/layout.js";
import { call, load, note, type Phase, pause, type Script, store, until, wait } from "../engine/actions.js";
import { Exclusion } from "../properties/exclusion.js";
import { Cells } from "../properties/ghosts.js";
import { Lifetime } from "../properties/lifetime.js";
import { type Clause, contract, fulfil, PENDING, requestOf } from "./contract.js";
import type { Rig, Scenario } from "./rig.js";
import { Guarded, settle, times } from "./turns.js";

const subject = "pthreads";

/** Returns false if the host ended the wait. */
function* lock(address: number): Script<boolean> {
  return Boolean((yield call("pthreadGrab", address)) || (yield call("pthreadLock", address)));
}

function* unlock(address: number): Script {
  if (!(yield call("pthreadDrop", address))) yield call("pthreadUnlock", address);
}

function guardedMutex(rig: Rig): Guarded {
  const mutex = new Guarded(rig, "mutex", Kind.Mutex);
  mutex.observe(new Exclusion(rig.memory));
  return mutex;
}

function* section(mutex: Guarded, thread: number): Script {
  yield* mutex.enter(thread);
  yield* mutex.exit(thread);
}

/** What the host does when a deadline passes. */
function* endWait(rig: Rig, thread: number): Script {
  yield store((rig.records[thread] as number) + Thread.Closing, 1, true);
  yield call("wakeThread", rig.records[thread] as number);
}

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
    function* turn(thread: number): Script {
      if (!(yield* lock(mutex.address))) return;
      yield* section(mutex, thread);
      yield* unlock(mutex.address);
    }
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
    return [[first, () => turn(0)], [relieve], [() => turn(2)]];
  },
};

const absentHead: Scenario = {
  subject,
  bounds: "a thread cancels the reservation of a head that may or may not come for it",
  threads: 3,
  settings: { passLimit: 1 },
  build(rig) {
    const mutex = guardedMutex(rig);
    const { address } = mutex;
    rig.alone(0, call("pthreadGrab", address));
    const node = rig.alone(1, call("request", address, Kind.Mutex, 0));
    const isPast = new Cells(rig.memory, 1);
    function* head(): Script {
      // It stays away if the others have been slow to start.
      if (yield note(() => rig.memory.get(address + Lock.Gate) === rig.records[0]))
        yield until(() => isPast.get() === 1);
      yield* settle(node);
      yield* section(mutex, 1);
      yield call("mcs_mutex_unlock", address);
    }
    function* bypass(): Script<boolean> {
      yield call("cancelReservation", address);
      if (!(yield call("tryWord", address))) return true;
      yield* section(mutex, 2);
      yield* unlock(address);
      yield note(() => isPast.set(0, 1));
      return false;
    }
    return [[() => unlock(address)], [head], [bypass]];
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

/** `script` is the last thread's. The waiters join in order, and wait once each. */
function condvar(
  bounds: string,
  waiters: number,
  script: (scene: { rig: Rig; mutex: number; address: number; returned: Cells }) => Script,
  { isHeld = false } = {},
): Scenario {
  return {
    subject,
    bounds,
    threads: waiters + 1,
    build(rig) {
      const [mutex, address] = [rig.queue("mutex"), rig.queue("condvar")];
      const lifetime = rig.watch(new Lifetime(rig.memory, address, Size.Condvar));
      const expect = rig.promises();
      const returned = new Cells(rig.memory, waiters);
      const hasJoined = (count: number) => () => rig.memory.get(address + Lock.Arrivals) >= count;
      const waiter = (thread: number): Phase =>
        function* () {
          yield until(hasJoined(thread));
          yield* lock(mutex);
          const isWoken = yield call("pthreadWait", address, mutex);
          const isEnded = yield load((rig.records[thread] as number) + Thread.Closing, true);
          yield note(() => {
            expect(Boolean(isWoken || isEnded), "a wait gives up unasked");
            returned.set(thread, 1);
          });
        };
      function* notifier(): Script {
        yield until(hasJoined(waiters));
        yield* lock(mutex);
        if (!isHeld) yield* unlock(mutex);
        yield* script({ rig, mutex, address, returned });
      }
      function* destroy(): Script<boolean> {
        const status = yield call("pthreadRetire", address);
        yield note(() => {
          expect(status !== Status.Refused, "a condvar whose waiters have been woken is found busy");
          if (status === Status.Done) lifetime.free();
        });
        yield pause();
        return status === Status.Pending;
      }
      return [...times(waiters, (thread) => [waiter(thread)]), [notifier, destroy]];
    },
  };
}

/** With `isTimed`, the main thread may give up. One signal must then wake it or the other waiter, and never both. */
function mainWaits(isTimed: boolean): Scenario {
  return {
    subject,
    bounds: isTimed
      ? "the main thread's deadline races with 1 signal, while another thread waits in the queue"
      : "the main thread frees the condvar as soon as a broadcast wakes it",
    threads: isTimed ? 3 : 2,
    build(rig) {
      const [mutex, address] = [rig.queue("mutex"), rig.queue("condvar")];
      const slot = rig.root + Root.MainCondvar;
      const lifetime = isTimed ? undefined : rig.watch(new Lifetime(rig.memory, address, Size.Condvar));
      const expect = rig.promises();
      /** How many have locked the mutex to wait, whether the signal has been sent, and whether it woke the main thread. */
      const [waiting, isSent, isMainWoken] = times(3, () => new Cells(rig.memory, 1)) as [
        Cells,
        Cells,
        Cells,
      ];
      function* main(): Script {
        yield* lock(mutex);
        yield note(() => waiting.add(0, 1));
        yield call("pthreadWaitOutside", address, mutex);
        if (!isTimed) {
          while ((yield load(slot, true)) === address) yield wait(slot, address);
          yield store(address + Lock.Tail, 0);
          yield note(() => lifetime?.free());
        } else if (!(yield call("pthreadEndOutside", address))) {
          yield note(() => isMainWoken.set(0, 1));
          yield until(() => isSent.get() === 1);
          yield call("pthreadBroadcast", address);
        }
      }
      function* notifier(): Script {
        yield until(() => waiting.get() === (isTimed ? 2 : 1));
        yield* lock(mutex);
        yield* unlock(mutex);
        yield call(isTimed ? "pthreadSignal" : "pthreadBroadcast", address);
        yield note(() => {
          expect(!isMainWoken.get() || rig.memory.get(address + Lock.Gate) === 0, "one signal wakes two");
          isSent.set(0, 1);
        });
      }
      function* other(): Script {
        yield* lock(mutex);
        yield note(() => waiting.add(0, 1));
        yield call("pthreadWait", address, mutex);
      }
      return isTimed ? [[main], [notifier], [other]] : [[main], [notifier]];
    },
  };
}

const lateWaiter = contract(
  subject,
  "a broadcast that a waiter did not stay for wakes no later one",
  (rig) => {
    const [mutex, address] = [rig.queue("mutex"), rig.queue("condvar")];
    const join: Clause[] = [
      ["mcs_mutex_lock", [mutex]],
      ["condvarRequest", [address, mutex, Kind.Mutex], PENDING],
    ];
    return [
      ...join,
      ...join,
      ["cancel", [requestOf(0)]],
      ["pthreadBroadcast", [address]],
      ["cancel", [requestOf(1)]],
      ["pthreadSignal", [address]],
      ...join,
      ["poll", [requestOf(0)], Status.Pending],
      ["cancel", [requestOf(0)]],
    ];
  },
);

/** The first thread's waits end by themselves, while another makes calls on the condvar without the mutex. */
function strayCalls(
  bounds: string,
  waits: (mutex: number, address: number, other: number) => Clause[],
): Scenario {
  return {
    subject,
    bounds,
    threads: 2,
    build(rig) {
      const [mutex, address, other] = [rig.queue("mutex"), rig.queue("condvar"), rig.queue("other")];
      rig.memory.set((rig.records[0] as number) + Thread.Closing, 1);
      const strays = ["pthreadRetire", "pthreadSignal", "pthreadBroadcast"].map(
        (name): Clause => [name, [address]],
      );
      return [[fulfil(rig, waits(mutex, address, other))], [fulfil(rig, strays)]];
    },
  };
}

export function pthreadScenarios(): Scenario[] {
  return [
    freedMutex(true, 3),
    freedMutex(false, 2),
    foreignUnlock,
    absentHead,
    passes,
    lateWaiter,
    mainWaits(false),
    mainWaits(true),
    strayCalls("stray calls race with a wait that times out, and one that is cancelled", (mutex, address) => [
      ["pthreadWait", [address, mutex]],
      ["mcs_mutex_lock", [mutex]],
      ["condvarRequest", [address, mutex, Kind.Mutex], PENDING],
      ["pthreadAbandon", [requestOf(0)]],
    ]),
    strayCalls(
      "stray calls on one condvar leave the main thread's next wait, at another",
      (mutex, address, other) => [
        ["pthreadWaitOutside", [address, mutex]],
        ["pthreadEndOutside", [address]],
        ["pthreadWaitOutside", [other, mutex]],
        ["pthreadEndOutside", [other], 1],
      ],
    ),
    condvar(
      "a thread that holds the mutex wakes 2 waiters, and frees the condvar at once",
      2,
      function* ({ address }) {
        yield call("pthreadBroadcast", address);
      },
      { isHeld: true },
    ),
    condvar(
      "1 waiter is woken and 1 reaches its deadline at any step, and then the condvar is freed",
      2,
      function* ({ rig, address, returned }) {
        yield call("pthreadSignal", address);
        yield* endWait(rig, 1);
        yield until(() => returned.get(1) === 1);
      },
    ),
    condvar("a condvar is found busy while its waiter sleeps unwoken", 1, function* ({ rig, address }) {
      yield until(() => rig.status.isAsleep(0));
      const status = yield call("pthreadRetire", address);
      yield call(status === Status.Refused ? "pthreadSignal" : "pthreadRetire", address);
    }),
  ];
}

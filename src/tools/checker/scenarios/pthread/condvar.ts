// The condvar of `flags --pthread`, with waiters in its queue.

import { Kind, Lock, Root, Size, Status, Thread } from "../../../../../assembly/layout.js";
import { call, load, note, type Phase, pause, type Script, store, until } from "../../engine/actions.js";
import { Cells } from "../../properties/ghosts.js";
import { Lifetime } from "../../properties/lifetime.js";
import { type Clause, contract, fulfil, PENDING, requestOf } from "../contract.js";
import type { Rig, Scenario } from "../rig.js";
import { settle, times } from "../turns.js";
import { guardedMutex, joinCondvar, lock, section, subject, turn, unlock } from "./calls.js";

/** What the host does when a deadline passes. */
function* endWait(rig: Rig, thread: number): Script {
  yield store((rig.records[thread] as number) + Thread.Closing, 1, true);
  yield call("wakeThread", rig.records[thread] as number);
}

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
export function strayCalls(
  bounds: string,
  waits: (mutex: number, address: number, other: number, slot: number) => Clause[],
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
      return [
        [fulfil(rig, waits(mutex, address, other, rig.root + Root.MainCondvar))],
        [fulfil(rig, strays)],
      ];
    },
  };
}

const cancelledWaiter: Scenario = {
  subject,
  bounds:
    "1 signal races with the first waiter's cancellation, whose handler needs the mutex, and wakes the second",
  threads: 3,
  build(rig) {
    const mutex = guardedMutex(rig);
    const address = rig.queue("condvar");
    const node = joinCondvar(rig, 0, address, mutex.address);
    const next = joinCondvar(rig, 1, address, mutex.address);
    rig.alone(2, call("pthreadGrab", mutex.address));
    function* cancelled(): Script {
      yield call("pthreadAbandon", node);
      yield* turn(mutex, 0);
    }
    function* kept(): Script {
      yield* settle(next);
      yield call("condvarLeave", next, 0);
    }
    function* notifier(): Script {
      yield call("pthreadSignal", address);
      yield* section(mutex, 2);
      yield* unlock(mutex.address);
    }
    return [[cancelled], [kept], [notifier]];
  },
};

export function condvarScenarios(): Scenario[] {
  return [
    lateWaiter,
    cancelledWaiter,
    strayCalls("stray calls race with a wait that times out, and one that is cancelled", (mutex, address) => [
      ["pthreadWait", [address, mutex]],
      ["mcs_mutex_lock", [mutex]],
      ["condvarRequest", [address, mutex, Kind.Mutex], PENDING],
      ["pthreadAbandon", [requestOf(0)]],
    ]),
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

// A main thread that runs proxied calls while it waits. A pending request stands for the sleep that they run under.

import { Kind, Lock, Outside, Root, Size, Thread } from "../../../../../assembly/layout.js";
import { call, load, note, pause, type Script, store, until, wait } from "../../engine/actions.js";
import { Cells } from "../../properties/ghosts.js";
import { Lifetime } from "../../properties/lifetime.js";
import { type Clause, contract, fulfil } from "../contract.js";
import type { Rig, Scenario } from "../rig.js";
import { settle, times } from "../turns.js";
import { guardedMutex, joinCondvar, lock, section, subject, turn, unlock } from "./calls.js";
import { strayCalls } from "./condvar.js";

/** The calls of mcs.h take the two steps of `pthreadOvertake` one by one. */
function absentHead(isPosix: boolean): Scenario {
  return {
    subject,
    bounds: `a ${isPosix ? "thread" : "call of mcs.h"} cancels the reservation of a head that may or may not come for it`,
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
        if (!isPosix) yield call("cancelReservation", address);
        if (!(yield call(isPosix ? "pthreadOvertake" : "tryWord", address))) return true;
        yield* section(mutex, 2);
        yield* unlock(address);
        yield note(() => isPast.set(0, 1));
        return false;
      }
      return [[() => unlock(address)], [head], [bypass]];
    },
  };
}

/** The main thread is first in line for one mutex, and a call under that wait wants the same one or another. */
function nestedLock(isSame: boolean): Scenario {
  return {
    subject,
    bounds: `a proxied call wants ${isSame ? "the mutex" : "another mutex than"} that the main thread waits for, as do 2 threads`,
    threads: 3,
    settings: { passLimit: 1 },
    build(rig) {
      const mutex = guardedMutex(rig);
      const awaited = isSame ? mutex.address : rig.queue("awaited");
      const main = rig.records[0] as number;
      const expect = rig.promises();
      for (const address of new Set([mutex.address, awaited])) rig.alone(1, call("pthreadGrab", address));
      const node = rig.alone(0, call("request", awaited, Kind.Mutex, 0));
      rig.watch({
        properties: [],
        onAccess: () =>
          expect(
            rig.memory.get(mutex.address + Lock.Tail) !== main + Thread.SecondNode,
            "a proxied call joins a queue",
          ),
      });
      function* proxied(): Script<boolean> {
        yield pause();
        if (!(yield call("pthreadLock", mutex.address))) return true;
        yield* section(mutex, 0);
        yield* unlock(mutex.address);
        return false;
      }
      function* outer(): Script {
        yield* settle(node);
        if (isSame) yield* section(mutex, 0);
        yield call("mcs_mutex_unlock", awaited);
      }
      function* holder(): Script {
        yield* section(mutex, 1);
        for (const address of new Set([mutex.address, awaited])) yield* unlock(address);
      }
      function* other(): Script {
        yield* turn(mutex, 2);
      }
      return [[proxied, outer], [holder], [other]];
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
        } else if (!(yield call("pthreadEndOutside", slot, address))) {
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

/** A worker is in the condvar's queue, and `worker` is the rest of its wait. */
function queuedWorker(rig: Rig, thread: number) {
  const [mutex, address] = [rig.queue("mutex"), rig.queue("condvar")];
  const node = joinCondvar(rig, thread, address, mutex);
  const isWoken = new Cells(rig.memory, 1);
  function* worker(): Script {
    yield* settle(node);
    yield call("condvarLeave", node, 0);
    yield note(() => isWoken.set(0, 1));
  }
  const waitOutside = (condvar: number): number =>
    rig.alone(0, call("pthreadGrab", mutex), call("pthreadWaitOutside", condvar, mutex));
  return { address, worker, waitOutside, isWoken: () => isWoken.get() === 1 };
}

/** The last thread stands for the looks that the worker takes between the slices of its sleep. */
function heldUp(isByCall: boolean): Scenario {
  return {
    subject,
    bounds: `${isByCall ? "a proxied call" : "a thread"} signals once, and the main thread is held up until a worker has woken`,
    threads: 4,
    build(rig) {
      const { address, worker, waitOutside, isWoken } = queuedWorker(rig, 1);
      const slot = waitOutside(address);
      const expect = rig.promises();
      function* signal(): Script {
        if ((yield call("pthreadSignal", address)) && isByCall) yield call("pthreadRelieve", address);
      }
      function* main(): Script {
        yield until(isWoken);
        const hasTimedOut = yield call("pthreadEndOutside", slot, address);
        yield note(() => expect(!hasTimedOut, "the main thread loses its signal"));
        yield call("pthreadLeaveOutside", slot);
      }
      function* look(): Script<boolean> {
        yield call("pthreadRelieve", address);
        yield pause();
        return !(yield note(isWoken));
      }
      return isByCall ? [[signal, main], [worker], [], [look]] : [[main], [worker], [signal], [look]];
    },
  };
}

const comesInTime: Scenario = {
  subject,
  bounds: "a worker finds the main thread held up just as that goes on, and waits at another condvar",
  threads: 3,
  build(rig) {
    const { address, worker, waitOutside } = queuedWorker(rig, 1);
    const [other, lock] = [rig.queue("other"), rig.queue("lock")];
    const slot = waitOutside(address);
    rig.alone(2, call("pthreadSignal", address));
    const main = fulfil(rig, [
      ["pthreadLeaveOutside", [slot]],
      ["pthreadWaitOutside", [other, lock], slot],
      ["pthreadEndOutside", [slot, other], 1],
      ["pthreadLeaveOutside", [slot]],
    ]);
    const looker = fulfil(rig, [
      ["pthreadRelieve", [address]],
      ["pthreadBroadcast", [address]],
    ]);
    return [[main], [worker], [looker]];
  },
};

const joinsLate: Scenario = {
  subject,
  bounds: "a proxied call's signal races with a worker that joins the queue and times out",
  threads: 2,
  build(rig) {
    const [mutex, address] = [rig.queue("mutex"), rig.queue("condvar")];
    rig.alone(0, call("pthreadWaitOutside", address, mutex));
    rig.memory.set((rig.records[1] as number) + Thread.Closing, 1);
    const signal = ["pthreadSignal", "pthreadRelieve"].map((name): Clause => [name, [address]]);
    return [[fulfil(rig, signal)], [fulfil(rig, [["pthreadWait", [address, mutex]]])]];
  },
};

function nestedWait(notification: "pthreadSignal" | "pthreadBroadcast"): Scenario {
  return {
    subject,
    bounds: `${notification} wakes a proxied call that waits under the main thread's wait, and a worker too`,
    threads: 3,
    build(rig) {
      const { address, worker, waitOutside } = queuedWorker(rig, 1);
      const [other, lock] = [rig.queue("other"), rig.queue("lock")];
      const outer = waitOutside(other);
      const isWaiting = new Cells(rig.memory, 1);
      function* proxied(): Script {
        const slot = yield call("pthreadWaitOutside", address, lock);
        yield note(() => isWaiting.set(0, 1));
        while ((yield load(slot, true)) === address) yield wait(slot, address);
        yield call("pthreadLeaveOutside", slot);
      }
      function* notifier(): Script {
        yield until(() => isWaiting.get() === 1);
        yield call(notification, address);
      }
      return [[proxied, fulfil(rig, [["pthreadEndOutside", [outer, other], 1]])], [worker], [notifier]];
    },
  };
}

const slots = contract(subject, "each wait of the main thread has its slot until it leaves", (rig) => {
  const [mutex, address] = [rig.queue("mutex"), rig.queue("condvar")];
  const [outer, inner] = [rig.root + Root.MainCondvar, rig.root + Root.InnerCondvar];
  const holds = (slot: number, value: number) => () => rig.memory.get(slot) === value;
  return [
    ["pthreadGrab", [mutex], 1],
    ["pthreadWaitOutside", [address, mutex], outer],
    ["pthreadGrab", [mutex], 1],
    ["pthreadSignal", [address]],
    holds(outer, address | Outside.Owed),
    ["pthreadWaitOutside", [address, mutex], inner],
    ["pthreadRelieve", [address]],
    holds(outer, address | Outside.Ended),
    holds(inner, address),
    ["pthreadEndOutside", [inner, address], 1],
    ["pthreadEndOutside", [inner, address], 0],
    ["pthreadLeaveOutside", [inner]],
    ["pthreadLeaveOutside", [outer]],
    ["pthreadWaitOutside", [address, mutex], outer],
  ];
});

export function mainThreadScenarios(): Scenario[] {
  return [
    absentHead(true),
    absentHead(false),
    nestedLock(true),
    nestedLock(false),
    mainWaits(false),
    mainWaits(true),
    heldUp(true),
    heldUp(false),
    comesInTime,
    joinsLate,
    nestedWait("pthreadSignal"),
    nestedWait("pthreadBroadcast"),
    slots,
    strayCalls(
      "stray calls on one condvar leave the main thread's next wait, at another",
      (mutex, address, other, slot) => [
        ["pthreadWaitOutside", [address, mutex], slot],
        ["pthreadEndOutside", [slot, address]],
        ["pthreadLeaveOutside", [slot]],
        ["pthreadWaitOutside", [other, mutex], slot],
        ["pthreadEndOutside", [slot, other], 1],
      ],
    ),
  ];
}

// Condvar and Semaphore. A lost notification or permit shows as a deadlock.

import { Kind, Lock, Status } from "../../../../assembly/layout.js";
import { call, load, note, type Phase, pause, type Script, store, Thrown, until } from "../engine/actions.js";
import { Exclusion } from "../properties/exclusion.js";
import { Cells } from "../properties/ghosts.js";
import { pinNodesAhead, reaper } from "./deaths.js";
import type { Rig, Scenario } from "./rig.js";
import { ask, Guarded, TIMEOUT, times, type Way } from "./turns.js";

/** A waiter takes one token or gives up. A notifier adds tokens, and notifies after it has unlocked. */
type Part = "wait" | "timed wait" | "notify one" | "notify all" | "stray notify";

function condvar(
  kind: Kind,
  parts: Part[][],
  bounds: string,
  { mortal = false, deep = false, spinLimit = 0 } = {},
): Scenario {
  return {
    subject: "Condvar",
    bounds,
    deep,
    threads: parts.length + Number(mortal),
    settings: { spareNodes: 1, spinLimit },
    build(rig) {
      const lock = new Guarded(rig, "lock", kind);
      lock.observe(new Exclusion(rig.memory));
      const address = rig.condvar(kind === Kind.Mcs);
      const tokens = rig.place("tokens");

      // Each notification, and each waiter that gives up or dies, may wake a waiter once.
      const reasons =
        parts.flat().filter((part) => part !== "wait").length +
        Number(mortal) +
        parts.flat().filter((part) => part === "timed wait").length;
      const expect = rig.promises();

      function* waiter(thread: number, timeout: number): Script {
        if (!(yield* lock.acquire(thread))) return;
        for (let notified = 1, waits = 0; notified && (yield load(tokens)) === 0; waits++) {
          if (waits > reasons)
            yield note(() => expect(false, "a waiter never sleeps: its wait ends with nothing to end it"));
          yield* lock.exit(thread);
          try {
            notified = yield call("condvarWait", address, lock.address, kind, timeout);
          } catch (error) {
            if (mortal && error instanceof Thrown && error.code === Status.OwnerDied) return;
            throw error;
          }
          yield* lock.enter(thread);
          // One that is notified uses the notification up, so it hands it on for the next in line.
          if (timeout !== Infinity && notified) yield call("mcs_condvar_notify_one", address);
          if (timeout !== Infinity) break;
        }
        if (timeout === Infinity) yield store(tokens, (yield load(tokens)) - 1);
        yield* lock.release(thread);
      }

      function* notifier(thread: number, part: Part): Script {
        const all = part === "notify all";
        if (part !== "stray notify" && (yield* lock.acquire(thread))) {
          yield store(tokens, (yield load(tokens)) + (all ? parts.length : 1));
          yield* lock.release(thread);
        }
        yield call(all ? "mcs_condvar_notify_all" : "mcs_condvar_notify_one", address);
      }

      const phase = (part: Part, thread: number): Phase =>
        part.endsWith("wait")
          ? () => waiter(thread, part === "wait" ? Infinity : TIMEOUT)
          : () => notifier(thread, part);
      const players = parts.map((own, thread) => own.map((part) => phase(part, thread)));
      if (mortal) pinNodesAhead(rig, address);
      return mortal ? [...players, reaper(rig, [0])] : players;
    },
  };
}

/** Sleepers that woke each other in turn would never get past a head whose thread is busy. */
const busyHead: Scenario = {
  subject: "Condvar",
  bounds: "2 sleepers are notified together behind an async waiter, which looks only once they are done",
  threads: 3,
  build(rig) {
    const lock = new Guarded(rig, "lock", Kind.Mutex);
    lock.observe(new Exclusion(rig.memory));
    const address = rig.condvar();
    const finished = new Cells(rig.memory, 1);
    const expect = rig.promises();
    const head = rig.alone(
      2,
      call("mcs_mutex_lock", lock.address),
      call("condvarRequest", address, lock.address, Kind.Mutex),
    );
    function* sleeper(thread: number): Script {
      yield* lock.acquire(thread);
      yield* lock.exit(thread);
      yield call("condvarWait", address, lock.address, Kind.Mutex, Infinity);
      yield* lock.enter(thread);
      yield* lock.release(thread);
      yield note(() => finished.add(0, 1));
    }
    function* notifier(): Script {
      yield until(() => rig.status.isAsleep(0) && rig.status.isAsleep(1));
      yield call("mcs_condvar_notify_all", address);
      yield until(() => finished.get() === 2);
      const status = yield call("poll", head);
      yield note(() => expect(status === Status.Done, "the head has lost its notification"));
      yield call("condvarLeave", head, 0);
    }
    return [...times(2, (thread) => [() => sleeper(thread)]), [notifier]];
  },
};

/** Those who have joined the queue get their permits in that order. */
function checkOrder(rig: Rig, semaphore: number): void {
  const { memory } = rig;
  const expect = rig.promises();
  /** By thread: its place in the queue from 1, -1 once it has been passed, or 0. */
  const places = new Cells(memory, rig.records.length);
  const threads = [...rig.records.keys()];
  rig.watch({
    properties: [],
    onAccess(thread, { address }) {
      if (!memory.wrote) return;
      if (
        address === semaphore + Lock.Tail &&
        memory.get(address) === rig.records[thread] &&
        places.get(thread) === 0
      ) {
        places.set(thread, 1 + Math.max(0, ...threads.map((other) => places.get(other))));
      } else if (address === semaphore + Lock.Gate && memory.get(address) < memory.low) {
        const place = places.get(thread);
        expect(place >= 0, "a waiter gets its permit after one that queued behind it");
        for (const other of threads)
          if (places.get(other) > 0 && places.get(other) < place) places.set(other, -1);
        places.set(thread, 0);
      }
    },
  });
}

function semaphore(
  permits: number,
  ways: Way[],
  bounds: string,
  { mortal = false, spinLimit = 0 } = {},
): Scenario {
  return {
    subject: "Semaphore",
    bounds,
    threads: ways.length + Number(mortal),
    settings: { spinLimit },
    build(rig) {
      const address = rig.queue("semaphore");
      const exclusion = rig.watch(new Exclusion(rig.memory, { capacity: permits }));
      const gate = address + Lock.Gate;
      rig.promises(() => [mortal || rig.memory.get(gate) === permits, "permits are lost or made up"]);
      checkOrder(rig, address);
      // The last thread supplies the permits, so that everyone before it may have to queue.
      const players = ways.map((way, thread): Phase[] => [
        function* () {
          if (thread === ways.length - 1)
            yield call("mcs_semaphore_release", address, permits + Number(mortal));
          if ((yield* ask(address, Kind.Semaphore, way)) !== Status.Done) return;
          if (!mortal) yield note(() => exclusion.entered(thread, false, thread));
          yield pause();
          yield note(() => exclusion.leaving(thread, false, thread));
          yield call("mcs_semaphore_release", address, 1);
        },
      ]);
      if (mortal) pinNodesAhead(rig, address);
      return mortal ? [...players, reaper(rig, [0])] : players;
    },
  };
}

export function signalScenarios(): Scenario[] {
  return [
    condvar(
      Kind.Mutex,
      [
        ["wait", "wait"],
        ["notify one", "notify one"],
      ],
      "1 thread waits twice and 1 notifies twice, with a Mutex",
    ),
    condvar(
      Kind.Mcs,
      [["wait"], ["wait"], ["notify all"]],
      "2 threads wait and 1 notifies all, with an McsLock",
    ),
    condvar(
      Kind.Mcs,
      [
        ["timed wait", "wait"],
        ["stray notify", "notify all"],
      ],
      "1 thread times out at any step and waits again; 1 notifies without the lock, and then with it",
    ),
    condvar(
      Kind.Mcs,
      [["timed wait"], ["wait"], ["notify one", "notify one"]],
      "2 threads wait, one with a timeout, and 1 notifies twice",
      { deep: true },
    ),
    condvar(Kind.Mcs, [["wait"], ["notify all"]], "a waiter dies at any step", { mortal: true }),
    condvar(Kind.Mutex, [["wait"], ["notify one"]], "1 thread waits and 1 notifies, spinning first", {
      spinLimit: 1,
    }),
    busyHead,
    semaphore(1, ["block", "block", "try"], "3 threads share 1 permit, one of them trying"),
    semaphore(1, ["timed", "async", "try"], "3 threads share 1 permit: one timed, one async, one trying"),
    semaphore(2, ["block", "block", "try"], "3 threads share 2 permits, one of them trying"),
    semaphore(1, ["block", "block"], "1 of 2 threads dies at any step", { mortal: true }),
    semaphore(1, ["timed", "block"], "2 threads share 1 permit, one timed, spinning first", { spinLimit: 1 }),
  ];
}

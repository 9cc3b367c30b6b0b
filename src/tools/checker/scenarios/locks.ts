// Timeouts, async requests and overtaking, on McsLock, Mutex and RwLock.

import { Kind, Limit, Lock, Node, Status, Word } from "../../../../assembly/layout.js";
import { call, note, type Phase } from "../engine/actions.js";
import { Exclusion } from "../properties/exclusion.js";
import { FifoOrder } from "../properties/order.js";
import { BoundedOvertaking } from "../properties/overtaking.js";
import type { Rig, Scenario, Settings } from "./rig.js";
import { Guarded, settle, times, type Way } from "./turns.js";

/** A lock with the properties that its kind promises. Waiters that leave make the count of overtakes inexact. */
export function watchedLock(rig: Rig, kind: Kind, { ordered = true, marks = false } = {}): Guarded {
  const { memory, reached } = rig;
  const lock = new Guarded(rig, "lock", kind);
  const exclusion = lock.observe(new Exclusion(memory, { marks }));
  if (kind === Kind.Write)
    lock.observe({ properties: [], entered: () => exclusion.readers > 1 && reached.add("readers together") });
  if (ordered && kind === Kind.Mcs) lock.observe(new FifoOrder(memory, lock.address + Lock.Tail, true));
  if (ordered && kind !== Kind.Mcs) {
    lock.observe(
      new BoundedOvertaking(memory, lock.address, rig.settings.passLimit, () =>
        reached.add("the bound on overtaking"),
      ),
    );
    for (const field of [Lock.Passes, Lock.Gate, Lock.Gate + 4])
      rig.tidiness.zeroed.set(lock.address + field, "the lock's word");
  }
  return lock;
}

/** A way to ask, and for an RwLock's reader, the word "read". */
export type Move = Way | `read ${Way}`;

export function phasesOf(lock: Guarded, thread: number, moves: Move[]): Phase[] {
  return moves.map((move) =>
    move.startsWith("read ")
      ? lock.turn(thread, move.slice(5) as Way, Kind.Read)
      : lock.turn(thread, move as Way),
  );
}

function scenario(
  subject: string,
  kind: Kind,
  moves: Move[][],
  bounds: string,
  settings?: Partial<Settings>,
): Scenario {
  return {
    subject,
    bounds,
    threads: moves.length,
    settings,
    build(rig) {
      const ordered = kind === Kind.Mcs || !moves.flat().some((move) => /timed|abort/.test(move));
      const lock = watchedLock(rig, kind, { ordered });
      return moves.map((own, thread) => phasesOf(lock, thread, own));
    },
  };
}

/** The host polls only a thread's oldest request. Here the newer one waits unpolled behind a waiter that leaves. */
function twoRequests(subject: string, kind: Kind): Scenario {
  return {
    subject,
    bounds: "1 thread has two async requests pending while another acquires with a timeout",
    threads: 2,
    settings: { spareNodes: 1 },
    build(rig) {
      const lock = watchedLock(rig, kind, { ordered: false });
      const expect = rig.promises();
      const both: Phase = function* () {
        const older = yield call("request", lock.address, kind, 0);
        const newer = yield call("request", lock.address, kind, Number(older >= Node.Bytes));
        for (const node of [older, newer]) {
          let status = node < Node.Bytes ? node : yield call("poll", node);
          if (status === Status.Pending) status = yield* settle(node);
          yield note(() => expect(status === Status.Done, "an async request fails"));
          yield* lock.enter(0);
          yield* lock.release(0);
        }
      };
      return [[both], [lock.turn(1, "timed")]];
    },
  };
}

/** The first thread may stop for good, and nobody clears up. The other's calls never wait, so they must still end. */
function stalling(subject: string, kind: Kind): Scenario {
  return {
    subject,
    bounds: "1 thread stalls for ever at any step, while another gives up, tries and releases",
    threads: 2,
    build(rig) {
      const lock = new Guarded(rig, "lock", kind);
      rig.usesNodes = false;
      rig.mortal.set(0, () => true);
      return [[lock.turn(0)], [lock.turn(1, "abort"), lock.turn(1, "try")]];
    },
  };
}

function recovery(subject: string, kind: Kind): Scenario {
  return {
    subject,
    bounds: "2 threads recover a marked lock, and one of them acquires first",
    threads: 2,
    build(rig) {
      const lock = watchedLock(rig, kind, { ordered: false, marks: true });
      rig.memory.set(lock.address + (kind === Kind.Mcs ? Lock.Mark : Lock.Gate), Word.Died);
      for (const observer of lock.observers) observer.trapped?.(0);
      return [[lock.recovery(0)], [lock.turn(1), lock.recovery(1)]];
    },
  };
}

/** Releasing the earlier of two locks has a fast path of its own, which must count its passes too. */
function handOverHand(subject: string, kind: Kind): Scenario {
  return {
    subject,
    bounds:
      "1 thread acquires 7 times past another, with a pass limit of 5, and takes a second lock before each release",
    threads: 2,
    settings: { passLimit: 5 },
    build(rig) {
      const lock = watchedLock(rig, kind);
      const next = rig.queue("next");
      const step: Phase = function* () {
        yield* lock.acquire(0);
        yield call("mcs_mutex_lock", next);
        yield* lock.release(0);
        yield call("mcs_mutex_unlock", next);
      };
      return [times(7, () => step), [lock.turn(1, "async")]];
    },
  };
}

const nestedReader: Scenario = {
  subject: "RwLock",
  bounds: "a reader that reads three other locks, and so allocates a node, beside a writer",
  threads: 2,
  build(rig) {
    const lock = watchedLock(rig, Kind.Write);
    const others = times(3, (index) => rig.queue(`other ${index}`));
    rig.alone(0, ...others.map((other) => call("mcs_rwlock_read_lock", other)));
    const finish: Phase = function* () {
      for (const other of others) yield call("mcs_rwlock_read_unlock", other);
    };
    const later: Phase = function* () {
      yield call("wakeThread", rig.records[0] as number);
    };
    return [
      [...phasesOf(lock, 0, ["read block"]), finish],
      [lock.turn(1), later],
    ];
  },
};

const besideRequest: Scenario = {
  subject: "McsLock: giving up",
  bounds: "2 threads acquire, one of them while it holds another lock and has two async requests for that",
  threads: 2,
  settings: { spareNodes: 1 },
  build(rig) {
    const lock = watchedLock(rig, Kind.Mcs);
    const outer = new Guarded(rig, "outer", Kind.Mcs);
    const busy: Phase = function* () {
      yield* outer.acquire(0);
      const first = yield call("request", outer.address, Kind.Mcs, 0);
      const node = yield call("request", outer.address, Kind.Mcs, 0);
      yield* lock.turn(0)();
      for (const request of [node, first]) yield call("cancel", request);
      yield* outer.release(0);
    };
    return [[busy], [lock.turn(1)]];
  },
};

export function lockScenarios(threads: number): Scenario[] {
  const others = times(threads - 2, (): Move[] => ["block"]);
  const giving = "McsLock: giving up";
  return [
    scenario(
      giving,
      Kind.Mcs,
      [["timed"], ["block"], ...others],
      `1 of ${threads} threads times out at any step`,
    ),
    scenario(giving, Kind.Mcs, [["timed"], ["timed"], ["block"]], "2 of 3 threads time out at any step"),
    scenario(
      giving,
      Kind.Mcs,
      [["abort", "abort"], ["async"], ["try"]],
      "1 thread aborts two async requests, 1 awaits one, 1 tries",
    ),
    scenario(
      giving,
      Kind.Mcs,
      [["block", "block"], ["abort"], ["try"]],
      "1 thread aborts while its predecessor comes round again and 1 tries",
    ),
    twoRequests(giving, Kind.Mcs),
    stalling(giving, Kind.Mcs),
    stalling("Mutex", Kind.Mutex),
    scenario(giving, Kind.Mcs, [["block"], ["abort"]], "1 of 2 threads aborts while its predecessor leaves"),
    scenario(giving, Kind.Mcs, [["abort"], ["abort"], ["try"]], "2 of 3 threads abort"),
    recovery("McsLock: death", Kind.Mcs),
    recovery("Mutex: death", Kind.Mutex),
    nestedReader,
    besideRequest,

    scenario(
      "Mutex",
      Kind.Mutex,
      [["block"], ["block"], ...others],
      `${threads} threads acquire, with a pass limit of 1`,
      { passLimit: 1 },
    ),
    scenario(
      "Mutex",
      Kind.Mutex,
      [["block", "block", "block", "block"], ["block"]],
      "1 thread acquires 4 times past another, with a pass limit of 2, spinning first",
      { spinLimit: 1 },
    ),
    scenario(
      "Mutex",
      Kind.Mutex,
      [["try", "try"], ["block"], ["async"]],
      "1 thread spins for the word while another tries it twice and a third sleeps at the gate",
      { spinLimit: 1 },
    ),
    scenario(
      "Mutex",
      Kind.Mutex,
      [["block", "try"], ["block"], ["async"]],
      "3 threads acquire, one async and one trying again, with a pass limit of 2",
    ),
    scenario(
      "Mutex",
      Kind.Mutex,
      [["timed"], ["block"], ["block"]],
      "1 of 3 threads times out at any step, with a pass limit of 1",
      { passLimit: 1 },
    ),
    scenario(
      "Mutex",
      Kind.Mutex,
      [times(7, () => "block"), ["async"]],
      "1 thread acquires 7 times past another, with a pass limit of 5",
      { passLimit: 5 },
    ),
    scenario(
      "Mutex",
      Kind.Mutex,
      [times(3, () => "block"), ["async"]],
      "1 thread acquires 3 times past another while the clock runs, so that its sections look long",
      { passLimit: 4, spinLimit: Limit.LoadsPerClockReading, tick: 1 },
    ),
    twoRequests("Mutex", Kind.Mutex),
    handOverHand("Mutex", Kind.Mutex),
    handOverHand("RwLock", Kind.Write),

    scenario("RwLock", Kind.Write, [["block"], ["read block"], ["read block"]], "1 writer and 2 readers"),
    scenario(
      "RwLock",
      Kind.Write,
      [
        ["timed", "try"],
        ["read timed", "read try"],
      ],
      "1 writer and 1 reader, each timed and then trying",
    ),
    scenario(
      "RwLock",
      Kind.Write,
      [
        ["block", "block"],
        ["read async", "read block"],
      ],
      "1 writer and 1 reader, twice each, with a pass limit of 1",
      { passLimit: 1 },
    ),
  ];
}

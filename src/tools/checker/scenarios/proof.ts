// The paper's proof, on its own listing and on McsLock.

import { Kind, Lock, NextBit, Node, Pointer } from "../../../../assembly/layout.js";
import { call, type Phase, type Script } from "../engine/actions.js";
import { AbstractQueue, type RecordLayout } from "../properties/abstract-queue.js";
import { Exclusion } from "../properties/exclusion.js";
import { threadName } from "../properties/ghosts.js";
import { FifoOrder } from "../properties/order.js";
import { type RecordInfo, ValidRecords } from "../properties/records.js";
import type { Rig, Scenario } from "./rig.js";
import { Guarded, times, type Way } from "./turns.js";

/** The record of assembly/paper.ts. */
const PAPER_RECORD = { Next: 0, Locked: 4 };

function provedLocks(rig: Rig, names: string[], records: RecordInfo[], layout: RecordLayout): Guarded[] {
  const { memory, status, reached } = rig;
  const onLateNotify = (owner: number): unknown =>
    status.isAsleep(owner) && reached.add("a late notify that wakes a reused node");
  const validity = rig.watch(new ValidRecords(memory, records, layout, onLateNotify));
  return names.map((name) => {
    const lock = new Guarded(rig, name, Kind.Mcs);
    lock.observe(new AbstractQueue(memory, lock.address + Lock.Tail, layout, validity));
    lock.observe(new FifoOrder(memory, lock.address + Lock.Tail, false));
    lock.observe(new Exclusion(memory));
    return lock;
  });
}

function listing(threads: number, rounds: number): Scenario {
  return {
    subject: "The paper's listing",
    bounds: `${threads} threads acquire ${rounds} times each, reusing their records`,
    threads,
    build(rig) {
      rig.usesNodes = false;
      const records = times(threads, (owner) => ({
        owner,
        address: rig.place(threadName(owner), PAPER_RECORD),
      }));
      const [lock] = provedLocks(rig, ["lock"], records, {
        next: PAPER_RECORD.Next,
        bytes: 8,
        blocks: (_record, successor) => rig.memory.get(successor + PAPER_RECORD.Locked) !== 0,
        outlivesRelease: () => false,
      }) as [Guarded];
      return records.map(({ owner, address }) =>
        times(
          rounds,
          (): Phase =>
            function* (): Script {
              yield* lock.tell((observer) => observer.asking?.(owner));
              yield call("paperAcquire", lock.address, address);
              yield* lock.enter(owner);
              yield* lock.exit(owner);
              yield call("paperRelease", lock.address, address);
              yield* lock.tell((observer) => observer.left?.(owner));
            },
        ),
      );
    },
  };
}

function mcsLocks(rig: Rig, names: string[]): Guarded[] {
  const { memory, status, reached } = rig;
  const isOrphan = (node: number): boolean => {
    const next = memory.get(node + Node.Next);
    return next === NextBit.Closed || ((next & NextBit.Inherited) !== 0 && next !== NextBit.Spent);
  };
  return provedLocks(rig, names, rig.nodes, {
    next: Node.Next,
    bytes: Node.Bytes,
    // A successor that had not linked yet is not blocked: it finds the lock in the orphan.
    blocks: (record, successor, thread) =>
      status.isAsleep(thread) ||
      ((memory.get(successor + Node.Wait) & Pointer.Mask) === record && !isOrphan(record)),
    outlivesRelease: (record) =>
      isOrphan(record) && Boolean(reached.add("a release before the successor's link")),
  });
}

function mcs(ways: Way[][], bounds: string, spinLimit = 0): Scenario {
  return {
    subject: "McsLock",
    bounds,
    threads: ways.length,
    settings: { spinLimit },
    build(rig) {
      const [lock] = mcsLocks(rig, ["lock"]) as [Guarded];
      return ways.map((own, thread) => own.map((way) => lock.turn(thread, way)));
    },
  };
}

const twoLocks: Scenario = {
  subject: "McsLock",
  bounds: "2 threads take two locks and release the first one first; a third takes the second",
  threads: 3,
  settings: { spareNodes: 1 },
  build(rig) {
    const [first, second] = mcsLocks(rig, ["first", "second"]) as [Guarded, Guarded];
    const handOverHand = (thread: number): Phase[] => [
      function* () {
        yield* first.acquire(thread);
        yield* second.acquire(thread);
        yield* first.release(thread);
        yield* second.release(thread);
      },
    ];
    return [handOverHand(0), handOverHand(1), [second.turn(2)]];
  },
};

export function proofScenarios(threads: number): Scenario[] {
  const rounds = times(threads, (thread) => times(thread < 2 ? 2 : 1, (): Way => "block"));
  const once = times(threads, (): Way[] => ["block"]);
  return [
    listing(threads, 2),
    mcs(rounds, `${threads} threads acquire, two of them twice, parking at once`),
    {
      ...mcs(
        times(3, () => ["block", "block"]),
        "3 threads acquire twice each, parking at once",
      ),
      deep: true,
    },
    mcs(
      [["block", "block"], ...once.slice(1)],
      `${threads} threads acquire, one of them twice, spinning before they park`,
      2,
    ),
    mcs([["try", "try"], ...once.slice(1)], `1 thread tries twice while ${threads - 1} acquire`),
    twoLocks,
  ];
}

// A thread's own books: many locks at once, their limits, and what a free lock costs.

import { Kind, Limit, Lock, Node, Role, Root, Status, Word } from "../../../../assembly/layout.js";
import { call, note, type Phase, Thrown } from "../engine/actions.js";
import { SECTION_TRAP } from "../host.js";
import { Cells } from "../properties/ghosts.js";
import { type Clause, contract, fulfil, PENDING, requestOf } from "./contract.js";
import { reaper } from "./deaths.js";
import type { Rig, Scenario } from "./rig.js";
import { EXPORTS, times } from "./turns.js";

const subject = "Held locks";

export const locksOf = (rig: Rig, count: number): number[] =>
  times(count, (index) => rig.queue(`lock ${index}`));
export const each = (name: string, locks: number[], outcome?: number): Clause[] =>
  locks.map((lock) => [name, [lock], outcome]);

/** A lock and its release that need no waiting make two atomic writes, and at most this many other accesses. */
const MOST_ACCESSES = 24;

const price = contract(subject, "a free lock costs two atomic writes, whatever else is held", (rig) => {
  const [lock, inner, ...others] = locksOf(rig, 6) as [number, number, ...number[]];
  const [WRITES, OTHERS] = [0, 1];
  rig.countsAccesses = true;
  const counts = new Cells(rig.memory, 2);
  rig.watch({
    properties: [],
    onAccess: (_, { atomic, op }) => counts.add(atomic && op !== "load" ? WRITES : OTHERS, 1),
  });
  const priced = (turns: number, ...clauses: Clause[]): Clause[] => [
    () => [WRITES, OTHERS].map((index) => counts.set(index, 0)),
    ...clauses,
    () => counts.get(WRITES) === turns * 2 && counts.get(OTHERS) <= Math.max(2, turns * MOST_ACCESSES),
  ];
  const turns = [Kind.Mutex, Kind.Mcs, Kind.Read, Kind.Write].flatMap((kind) =>
    [[`lock`], [`try_lock`], [`try_lock_for`, 1] as const].flatMap(([verb, ...rest]) =>
      priced(
        1,
        [`${EXPORTS[kind]}_${verb}`, [lock, ...(rest as number[])]],
        [`${EXPORTS[kind]}_unlock`, [lock]],
      ),
    ),
  );
  const rest: Clause[] = [
    ...priced(2, ...each("mcs_mutex_lock", [lock, inner]), ...each("mcs_mutex_unlock", [lock, inner])),
    ...priced(1, ["mcs_semaphore_release", [lock, 1]], ["mcs_semaphore_acquire", [lock]]),
    ...priced(1, ["mcs_semaphore_release", [lock, 1]], ["mcs_semaphore_try_acquire", [lock], 1]),
    ...priced(1, ["mcs_fifo_run", [lock, 0, 0]]),
    ...priced(0, ["mcs_condvar_notify_one", [lock]]),
  ];
  return [
    ...turns,
    ...rest,
    ...each("mcs_mutex_lock", others.slice(1)),
    ["mcs_fifo_lock", [others[0] as number]],
    ...turns,
    ...rest,
    ["mcs_fifo_unlock", [others[0] as number]],
    ...each("mcs_mutex_unlock", others.slice(1)),
  ];
});

const limit = contract(
  subject,
  "a thread reaches a limit of 9 locks with each kind, and with a mixture",
  (rig) => {
    const [extra, ...locks] = locksOf(rig, 10) as [number, ...number[]];
    const kinds = [Kind.Mutex, Kind.Mcs, Kind.Read, Kind.Write];
    return [...kinds.map((kind) => [kind]), kinds].flatMap((mixture): Clause[] => {
      const all = (verb: string): Clause[] =>
        locks.map((lock, index) => [`${EXPORTS[mixture[index % mixture.length] as Kind]}_${verb}`, [lock]]);
      return [
        ...all("lock"),
        ["lockCount", [], 9],
        ...kinds.map((kind): Clause => [`${EXPORTS[kind]}_try_lock`, [extra], Status.TooManyLocks]),
        ...all("unlock"),
      ];
    });
  },
  { heldLimit: 9 },
);

const growth = contract(
  subject,
  "the held list outgrows its room twice, once for pending requests",
  (rig) => {
    const locks = locksOf(rig, Limit.BuiltInHeld + 2);
    const [first, ...rest] = locks as [number, ...number[]];
    const readers = 20;
    return [
      ...each("mcs_rwlock_write_lock", locks),
      ...times(
        readers,
        (index): Clause => ["request", [rest[index % 2] as number, Kind.Write, Number(index > 1)], PENDING],
      ),
      ["mcs_rwlock_write_unlock", [first]],
      ["mcs_rwlock_write_lock", [first]],
      ["mcs_rwlock_write_lock", [rest[1] as number], Status.Deadlock],
      ["lockCount", [], locks.length + readers],
      ...times(readers, (age): Clause => ["cancel", [requestOf(age)], Status.Refused]),
      ...each("mcs_rwlock_write_unlock", rest),
      ["mcs_rwlock_write_unlock", [first]],
    ];
  },
);

const pendingElsewhere = contract(subject, "a thread blocks with requests pending on extra nodes", (rig) => {
  const [held, awaited, free] = locksOf(rig, 3) as [number, number, number];
  return [
    ...each("mcs_mutex_lock", [held, awaited]),
    ...[held, held, held, awaited].map((lock): Clause => ["request", [lock, Kind.Mutex, 1], PENDING]),
    ["mcs_mutex_unlock", [awaited]],
    ["mcs_mutex_lock", [awaited], Status.Deadlock],
    ["mcs_mutex_lock", [free]],
    ["mcs_mutex_unlock", [free]],
    ["poll", [requestOf(0)], Status.Done],
    ["mcs_mutex_unlock", [awaited]],
    ["mcs_rwlock_read_lock", [free]],
    ["request", [free, Kind.Write, 0], PENDING],
    ["mcs_rwlock_read_unlock", [free]],
    ["mcs_rwlock_read_lock", [free], Status.Deadlock],
    ...[0, 2, 3, 4].map((age): Clause => ["cancel", [requestOf(age)], Status.Refused]),
    ["mcs_mutex_unlock", [held]],
  ];
});

const fullHeap = contract(subject, "the heap has no room for a longer list or for another node", (rig) => {
  const [extra, first, second, ...locks] = locksOf(rig, Limit.BuiltInHeld + 3) as [
    number,
    number,
    number,
    ...number[],
  ];
  rig.memory.set(rig.root + Root.HeapGranules, 0);
  return [
    ...each("mcs_mutex_lock", locks),
    ...["mutex_lock", "mutex_try_lock", "rwlock_write_lock"].map(
      (name): Clause => [`mcs_${name}`, [extra], Status.OutOfMemory],
    ),
    ["mcs_mutex_try_lock_for", [extra, 1], Status.OutOfMemory],
    ...each("mcs_mutex_unlock", locks),
    ...each("mcs_fifo_lock", [first, second]),
    ...["fifo_lock", "fifo_try_lock", "rwlock_read_lock", "rwlock_read_try_lock"].map(
      (name): Clause => [`mcs_${name}`, [extra], Status.OutOfMemory],
    ),
    ["mcs_fifo_run", [extra, 0, 0], Status.OutOfMemory],
    ...each("mcs_fifo_unlock", [first, second]),
  ];
});

const unwinding = contract(
  subject,
  "a trap unwinds a Once's call, while other locks are held and awaited",
  (rig) => {
    const [once, outer, inner, fifo] = locksOf(rig, 4) as [number, number, number, number];
    return [
      ["mcs_mutex_lock", [outer]],
      ["mcs_once_begin", [once], 1],
      ["mcs_mutex_lock", [inner]],
      ["mcs_fifo_lock", [fifo]],
      ["unwind", []],
      ["mcs_once_begin", [once], 1],
      ["mcs_once_end", [once, 1]],
      ["mcs_once_begin", [once], 0],
      ["mcs_fifo_unlock", [fifo]],
      ...each("mcs_mutex_unlock", [outer, inner]),
    ];
  },
);

const guards = contract(subject, "a guard ends its own turn and no later one", (rig) => {
  const [lock, inner] = locksOf(rig, 2) as [number, number];
  return ["mutex", "write", "mcs", "read"].flatMap((name): Clause[] => [
    [`${name}Lock`, [lock, 2 * Role.Turn]],
    [`${name}Unlock`, [lock, Role.Turn], Status.NotOwner],
    ["mcs_mutex_lock", [inner]],
    [`${name}Unlock`, [lock, Role.Turn], Status.NotOwner],
    [`${name}Unlock`, [lock, 2 * Role.Turn]],
    ["mcs_mutex_unlock", [inner]],
  ]);
});

const firstRead = contract(
  subject,
  "a thread's first read comes through the queue, and a writer sees it",
  (rig) => {
    const lock = rig.queue("lock");
    return [
      ["request", [lock, Kind.Read, 1], Status.Done],
      ["mcs_rwlock_write_try_lock", [lock], 0],
      ["mcs_rwlock_read_unlock", [lock]],
    ];
  },
  { warm: false },
);

const ownTrap = contract(
  subject,
  "a thread's own section traps, on a built-in node and on an extra one",
  (rig) => {
    const [first, second, ...others] = locksOf(rig, 4) as [number, number, ...number[]];
    rig.section = function* () {
      yield* [];
      throw new Thrown(SECTION_TRAP, "a trap in a section");
    };
    const trapIn = (lock: number): Clause[] => [
      ["mcs_fifo_run", [lock, 0, 0], SECTION_TRAP],
      ["unwind", []],
      ["mcs_fifo_try_lock", [lock], Status.OwnerDied],
    ];
    return [
      ...trapIn(first),
      ...each("mcs_fifo_lock", others),
      ...trapIn(second),
      ...each("mcs_fifo_unlock", others),
    ];
  },
);

const retaking = contract(subject, "a condvar's waiter names the lock that it will take again", (rig) => {
  const [lock, condvar] = locksOf(rig, 2) as [number, number];
  return [
    ["mcs_mutex_lock", [lock]],
    ["condvarRequest", [condvar, lock, Kind.Mutex], PENDING],
    () => rig.nodes.some(({ address }) => rig.memory.get(address + Node.Relock) === lock),
    ["cancel", [requestOf(0)], Status.Refused],
  ];
});

/** The thread holds `count` locks, and dies at any step of the clauses. `lost` says which must be marked however far it got. */
function dying(
  bounds: string,
  count: number,
  clausesFor: (locks: number[], next: number) => Clause[],
  lost: (locks: number[]) => number[],
): Scenario {
  return {
    subject,
    bounds,
    threads: 2,
    build(rig) {
      const [next, ...locks] = locksOf(rig, count + 1) as [number, ...number[]];
      const wordOf = (lock: number): number => rig.memory.get(lock + Lock.Gate);
      rig.alone(0, ...locks.map((lock) => call("mcs_mutex_lock", lock)));
      const isDone = new Cells(rig.memory, 1);
      rig.promises(() => [
        [next, ...locks].every((lock) => (wordOf(lock) & ~Word.Died) === 0) &&
          (isDone.get() === 1 || lost(locks).every((lock) => wordOf(lock) === Word.Died)),
        "a dead thread's lock is still held, or has no mark",
      ]);
      const rest: Phase = function* () {
        yield note(() => isDone.set(0, 1));
        for (const lock of lost(locks)) yield call("mcs_mutex_unlock", lock);
      };
      return [[fulfil(rig, clausesFor(locks, next)), rest], reaper(rig, [0])];
    },
  };
}

export function holdScenarios(): Scenario[] {
  return [
    price,
    limit,
    growth,
    pendingElsewhere,
    fullHeap,
    unwinding,
    ownTrap,
    guards,
    firstRead,
    retaking,
    dying(
      "a thread dies at any step of outgrowing its held list",
      Limit.BuiltInHeld,
      (_, next) => [
        ["mcs_mutex_lock", [next]],
        ["mcs_mutex_unlock", [next]],
      ],
      (locks) => locks,
    ),
    dying(
      "a thread dies at any step of releasing out of order, and of trying a lock that it holds",
      5,
      (locks) => [
        ...each("mcs_mutex_unlock", [locks[3] as number, locks[0] as number]),
        ["mcs_rwlock_write_try_lock", [locks[1] as number], 0],
        ["mcs_mutex_try_lock", [locks[2] as number], 0],
      ],
      (locks) => locks.filter((_, index) => index % 3 !== 0),
    ),
  ];
}

// Calls that must be refused and leave everything as it was, and guards that end only their own turn.

import {
  BarrierBit,
  BarrierField,
  Kind,
  Limit,
  ModeBit,
  Role,
  Size,
  Status,
  Thread,
} from "../../../../assembly/layout.js";
import { type Clause, contract, PENDING, requestOf } from "./contract.js";
import type { Scenario } from "./rig.js";
import { EXPORTS } from "./turns.js";

const subject = "Misuse";
const END = 65536;
const LOCKS = [Kind.Mutex, Kind.Mcs, Kind.Read, Kind.Write];

/** The host's entry points, which take a guard's number. */
const GUARDED = { [Kind.Mutex]: "mutex", [Kind.Mcs]: "mcs", [Kind.Read]: "read", [Kind.Write]: "write" };

const badAddresses = contract(
  subject,
  "every call on an address that is null, misaligned or past the end",
  (rig) => {
    rig.tidiness.allowsNull = true;
    const lock = rig.queue("lock");
    const calls: [name: string, bytes: number, ...rest: number[]][] = [
      ...LOCKS.flatMap((kind): [string, number, ...number[]][] => {
        const bytes = kind === Kind.Mcs ? Size.McsLock : Size.Mutex;
        const name = EXPORTS[kind];
        return [
          [`${name}_lock`, bytes],
          [`${name}_unlock`, bytes],
          [`${name}_try_lock`, bytes],
          [`${name}_try_lock_for`, bytes, 1],
        ];
      }),
      ["mcs_fifo_run", Size.McsLock, 0, 0],
      ["mcs_semaphore_acquire", Size.Semaphore],
      ["mcs_semaphore_try_acquire", Size.Semaphore],
      ["mcs_semaphore_release", Size.Semaphore, 1],
      ["mcs_condvar_notify_one", Size.Condvar],
      ["mcs_condvar_notify_all", Size.Condvar],
      ["mcs_condvar_wait_for", Size.Condvar, lock, 1],
      ["mcs_barrier_init", Size.Barrier, 1],
      ["mcs_barrier_wait", Size.Barrier],
      ["mcs_once_begin", Size.Once],
      ["mcs_once_end", Size.Once, 1],
      ["mcs_set_name", Size.McsLock, 0, 0],
    ];
    return [
      ...calls.flatMap(([name, bytes, ...rest]) =>
        [0, lock + 4, END - bytes + Size.Alignment].map(
          (address): Clause => [name, [address, ...rest], Status.BadAddress],
        ),
      ),
      ["mcs_fifo_lock", [END - Size.McsLock]],
      ["mcs_fifo_unlock", [END - Size.McsLock]],
      ["mcs_mutex_lock", [END - Size.Mutex]],
      ["mcs_mutex_unlock", [END - Size.Mutex]],
    ];
  },
);

const ownLocks = contract(
  subject,
  "a thread releases what it does not hold, and blocks on what it does",
  (rig) => {
    const [lock, other, condvar] = [rig.queue("lock"), rig.queue("other"), rig.queue("condvar")];
    return LOCKS.flatMap((kind): Clause[] => {
      const name = EXPORTS[kind];
      const waits: Clause[] = [
        ["request", [lock, kind, 0], PENDING],
        ["condvarWait", [condvar, lock, kind, 1], Status.Deadlock],
        [`${name}_unlock`, [lock]],
        [`${name}_lock`, [lock], Status.Deadlock],
        ["condvarRequest", [condvar, lock, kind], Status.NotOwner],
        ["cancel", [requestOf(0)], Status.Refused],
        [`${name}_lock`, [lock]],
      ];
      return [
        [`${name}_unlock`, [lock], Status.NotOwner],
        [`${name}_try_lock_for`, [lock, 0], 1],
        [`${name}_lock`, [lock], Status.Deadlock],
        [`${name}_try_lock_for`, [lock, 1], Status.Deadlock],
        [`${name}_unlock`, [other], Status.NotOwner],
        ["mcs_once_end", [lock, 1], Status.NotOwner],
        ["unmark", [other, kind], Status.NotOwner],
        ["turnOf", [other, Kind.Once], Status.NotOwner],
        ...(kind === Kind.Read ? [["mcs_rwlock_write_lock", [lock], Status.Deadlock] as Clause] : []),
        ...(kind === Kind.Mutex || kind === Kind.Mcs ? waits : []),
        ["lockCount", [], 1],
        [`${name}_unlock`, [lock]],
        ["acquire", [lock, kind, 0], Status.Done],
        [`${name}_unlock`, [lock]],
      ];
    });
  },
);

const guards = contract(subject, "a guard ends its own turn and no other", (rig) => {
  const [lock, inner] = [rig.queue("lock"), rig.queue("inner")];
  const [own, stale] = [Role.Turn * 2, Role.Turn];
  return Object.entries(GUARDED).flatMap(([kind, name]): Clause[] => [
    [`${name}Lock`, [lock, own]],
    [`${name}Unlock`, [lock, stale], Status.NotOwner],
    ...(name === "read" ? [] : [["turnOf", [lock, Number(kind)], own] as Clause]),
    [`${name}Lock`, [inner, stale]],
    [`${name}Unlock`, [lock, stale], Status.NotOwner],
    [`${name}Unlock`, [lock, own]],
    [`${name}Unlock`, [inner, stale]],
    [`${name}Lock`, [lock, own]],
    [`${name}Unlock`, [lock, 0]],
    [`${name}Lock`, [lock, 0]],
    [`${name}Unlock`, [lock, own], Status.NotOwner],
    [`${name}Unlock`, [lock, 0]],
  ]);
});

const cannotBlock = contract(
  subject,
  "a thread that may not block makes every call",
  (rig) => {
    const [lock, other] = [rig.queue("lock"), rig.queue("other")];
    rig.memory.set((rig.records[0] as number) + Thread.Mode, ModeBit.CannotBlock);
    return [
      ...LOCKS.flatMap((kind): Clause[] => [
        [`${EXPORTS[kind]}_try_lock`, [lock], 1],
        [`${EXPORTS[kind]}_lock`, [other], Status.CannotBlock],
        [`${EXPORTS[kind]}_try_lock_for`, [other, 0], Status.CannotBlock],
        ["condvarWait", [other, other, kind, 1], Status.CannotBlock],
        [`${EXPORTS[kind]}_unlock`, [lock]],
      ]),
      ["mcs_condvar_notify_one", [other]],
      ["mcs_semaphore_release", [other, 1]],
      ["mcs_semaphore_acquire", [other], Status.CannotBlock],
      ["mcs_semaphore_try_acquire", [other], 1],
      ["request", [lock, Kind.Once, 0], Status.Done],
      ["onceEnd", [lock, 0, 1]],
      ["mcs_once_begin", [lock], Status.CannotBlock],
    ];
  },
  { warm: false },
);

const counts = contract(subject, "counts that are out of range or wrap, and waits of no time", (rig) => {
  const [semaphore, barrier] = [rig.queue("semaphore"), rig.place("barrier")];
  return [
    ["mcs_semaphore_try_acquire_for", [semaphore, 0], 0],
    ["mcs_semaphore_release", [semaphore, Limit.Permits]],
    ["mcs_semaphore_release", [semaphore, 1], Status.BadCount],
    ["mcs_semaphore_try_acquire_for", [semaphore, 0], 1],
    ["mcs_barrier_wait", [barrier], Status.BadCount],
    ["mcs_barrier_init", [barrier, 0], Status.BadCount],
    ["mcs_barrier_init", [barrier, Limit.Parties + 1], Status.BadCount],
    ["mcs_barrier_init", [barrier, 2]],
    ["acquire", [barrier, Kind.Barrier, 0], Status.Refused],
    () => rig.memory.set(barrier + BarrierField.State, -BarrierBit.Round),
    ["request", [barrier, Kind.Barrier, 0], PENDING],
    ["mcs_barrier_init", [barrier, 1]],
    ["request", [barrier, Kind.Barrier, 0], Status.Leader],
    // As if the round's low bits had come all the way round while the request was not polled.
    () => rig.memory.set(barrier + BarrierField.State, -BarrierBit.Round),
    ["poll", [requestOf(0)], Status.Done],
    ["mcs_barrier_wait", [barrier], 1],
  ];
});

export function misuseScenarios(): Scenario[] {
  return [badAddresses, ownLocks, guards, cannotBlock, counts];
}

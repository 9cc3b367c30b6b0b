// A thread's record, from one user to the next.

import {
  BarrierBit,
  BarrierField,
  Kind,
  Life,
  Limit,
  Lock,
  Root,
  Status,
  Thread,
  Word,
} from "../../../../assembly/layout.js";
import { type Clause, contract, PENDING } from "./contract.js";
import { each, locksOf } from "./holds.js";
import type { Scenario } from "./rig.js";
import { times } from "./turns.js";

function nextUser(abrupt: boolean): Scenario {
  const bounds = `a thread ${abrupt ? "fails" : "leaves"} with locks held and awaited, and another gets its record`;
  return contract("Threads", bounds, (rig) => {
    const { memory, root } = rig;
    const record = rig.records[0] as number;
    const [barrier, reused] = [rig.place("barrier"), rig.place("reused barrier")];
    const [mutex, rwlock, ...fifos] = locksOf(rig, 5) as [number, number, ...number[]];
    const isBroken = (address: number): boolean =>
      (memory.get(address + BarrierField.State) & BarrierBit.Broken) !== 0;
    const listed = locksOf(rig, Limit.BuiltInHeld);
    return [
      ...[barrier, reused].flatMap((address): Clause[] => [
        ["mcs_barrier_init", [address, 1]],
        ["mcs_barrier_wait", [address], 1],
      ]),
      () => memory.set(reused + BarrierField.Serial, 0),
      ...each("mcs_mutex_lock", [mutex, ...listed]),
      ...each("mcs_fifo_lock", fifos),
      ["mcs_rwlock_read_lock", [rwlock]],
      ["request", [mutex, Kind.Mutex, 0], PENDING],
      ["settle", [record, Number(abrupt)], 1],
      () => isBroken(barrier) === abrupt && !isBroken(reused) && memory.get(mutex + Lock.Gate) === Word.Died,
      ["declareDead", [record, memory.get(record + Thread.Life)]],
      ["reap", [], 1],
      () => memory.get(record + Thread.Blocks) === 0 && memory.get(record + Thread.HostId) === 0,
      ["join", [root, 0, 7], record],
      () => memory.get(record + Thread.HostId) === 7,
      ["lockCount", [], 0],
      ["mcs_worker_index", [], -1],
      ...["mutex", "fifo", "rwlock_read"].map(
        (name): Clause => [`mcs_${name}_lock`, [rwlock], Status.CannotBlock],
      ),
      ...each("mcs_fifo_try_lock", fifos, Status.OwnerDied),
      ...times(4, (): Clause => ["mcs_rwlock_read_try_lock", [rwlock], 1]),
      ["mcs_rwlock_write_try_lock", [rwlock], 0],
      ...times(4, (): Clause => ["mcs_rwlock_read_unlock", [rwlock]]),
      ["mcs_rwlock_write_try_lock", [rwlock], 1],
      ["mcs_rwlock_write_unlock", [rwlock]],
    ];
  });
}

/** What one thread leaves in its record must not reach the next. */
const cleanRecord = contract(
  "Threads",
  "a record's next user starts afresh, and so does its death",
  (rig) => {
    const { memory, root } = rig;
    const record = rig.records[0] as number;
    const [barrier, lock] = [rig.place("barrier"), rig.queue("lock")];
    const notes = [
      Thread.Signalled,
      Thread.TakenSeen,
      Thread.LoopStart,
      Thread.LoopCount,
      Thread.HasRead,
      Thread.Spare,
    ];
    const replace = (life: number, mayBlock: number): Clause[] => [
      ["declareDead", [record, life]],
      ["reap", [], 1],
      () => memory.get(record + Thread.AllWoken) % 256 === 1,
      () => notes.map((field) => memory.set(record + field, 1)),
      ["join", [root, mayBlock, 7], record],
      () => notes.every((field) => memory.get(record + field) === 0),
      () => memory.get(record + Thread.AllWoken) % 256 === 0,
    ];
    const life = memory.get(record + Thread.Life);
    memory.set(record + Thread.PoolSize, 3);
    return [
      ["mcs_barrier_init", [barrier, 1]],
      ["mcs_barrier_wait", [barrier], 1],
      ...replace(life, 0),
      ["mcs_pool_size", [], 0],
      ...["mutex", "fifo", "rwlock_read"].map(
        (name): Clause => [`mcs_${name}_lock`, [lock], Status.CannotBlock],
      ),
      () => memory.set(barrier + BarrierField.State, 0),
      ...replace(life + Life.Generation, 1),
      ["mcs_barrier_wait", [barrier], 1],
      ["join", [root, 1, 8]],
      () => memory.get(memory.get(root + Root.Threads) + Thread.Slot) === 1,
    ];
  },
);

const memberships = contract(
  "Threads",
  "a death breaks each barrier that the thread has waited at, however often it waited at another",
  (rig) => {
    const record = rig.records[0] as number;
    const barriers = ["first", "renewed", "busy"].map((name) => rig.place(name));
    const [, renewed, busy] = barriers as [number, number, number];
    return [
      ...barriers.map((barrier): Clause => ["mcs_barrier_init", [barrier, 1]]),
      ...each("mcs_barrier_wait", barriers),
      () => rig.memory.set(renewed + BarrierField.Serial, 0),
      ...each("mcs_barrier_wait", [renewed, ...times(Limit.RememberedBarriers, () => busy)]),
      ["settle", [record, 1], 1],
      ...each("mcs_barrier_wait", barriers, Status.BarrierBroken),
    ];
  },
);

const noRoom = contract(
  "Threads",
  "the heap refuses a stray address, and has no room for a block or a name",
  (rig) => {
    const [lock, text] = [rig.queue("lock"), rig.place("text")];
    return [
      ["mcs_free", [lock], Status.BadFree],
      () => rig.memory.set(rig.root + Root.HeapGranules, 0),
      ["mcs_alloc", [64], Status.OutOfMemory],
      ["mcs_set_name", [lock, text, 4], Status.OutOfMemory],
      ["join", [rig.root, 1, 8], 0],
    ];
  },
);

export function recordScenarios(): Scenario[] {
  return [nextUser(true), nextUser(false), cleanRecord, memberships, noRoom];
}

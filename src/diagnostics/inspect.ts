// Finding a hang: who holds what and who waits for it, read from the threads' claims.
// It only loads from shared memory, so it never blocks and disturbs no lock.

import { BarrierBit, Thread as Field, Kind, Lock, Node, Pointer, WaitBit } from "../../assembly/layout.js";
import { quote } from "../errors/catalogue.js";
import type { Thread } from "../thread/thread.js";
import { claimOf, holdsOf, listedHolds } from "./involvement.js";

export type PrimitiveKind = "Mutex" | "McsLock" | "RwLock" | "Once" | "Semaphore" | "Condvar" | "Barrier";

export interface ThreadInfo {
  /** Unique among live threads. The thread that made the runtime has 0. */
  id: number;
  name: string;
}

export interface LockInfo {
  address: number;
  name: string | undefined;
  kind: PrimitiveKind;
  /** The thread that has it to itself, if any. */
  holder: ThreadInfo | null;
  readers: ThreadInfo[];
  /** In queue order. A thread appears once for each of its requests. */
  waiters: ThreadInfo[];
  /** Only for a `team.sync()`: the members that have not arrived. */
  awaited?: ThreadInfo[];
}

/** A cycle: `threads[i]` waits for `locks[i]`, which the next thread holds or has yet to arrive at. */
export interface Deadlock {
  threads: ThreadInfo[];
  locks: LockInfo[];
}

export interface Inspection {
  locks: LockInfo[];
  deadlocks: Deadlock[];
  /** The same, for a person to read. */
  toString(): string;
}

const TEAM = "team.sync()";
const KINDS = ["", "McsLock", "Mutex", "RwLock", "RwLock", "Once", "Semaphore", "Condvar", "Barrier"];

export function kindName(kind: number): PrimitiveKind {
  return KINDS[kind & Kind.Mask] as PrimitiveKind;
}

export function threadInfo(thread: Thread, record: number): ThreadInfo {
  const id = thread.load(record + Field.Slot);
  const worker = thread.load(record + Field.WorkerIndex);
  return {
    id,
    name: thread.nameOf(record) ?? (worker >= 0 ? `worker ${worker}` : id === 0 ? "main" : `thread ${id}`),
  };
}

export const threadText = ({ id, name }: ThreadInfo): string =>
  name === `thread ${id}` ? name : `${/^[\w ]+$/.test(name) ? name : quote(name)} (thread ${id})`;

const lockText = ({ kind, name, address, awaited }: LockInfo): string =>
  awaited ? TEAM : name === undefined ? `${kind} at ${address}` : `${kind} ${quote(name)}`;

function listText(threads: ThreadInfo[]): string {
  const more = threads.length > 20 ? ` and ${threads.length - 20} more` : "";
  return threads.slice(0, 20).map(threadText).join(", ") + more;
}

function survey(thread: Thread): LockInfo[] {
  const locks = new Map<number, { info: LockInfo; waiting: Map<number, ThreadInfo> }>();
  const records = thread.liveRecords();
  for (const record of records) {
    const who = threadInfo(thread, record);
    const claims = [...thread.activeNodes(record)].flatMap((node) => claimOf(thread, node) ?? []);
    for (const { address, kind, holds, waiter } of [...listedHolds(thread, record), ...claims]) {
      const entry = locks.get(address) ?? {
        info: {
          address,
          name: thread.nameOf(address),
          kind: kindName(kind),
          holder: null,
          readers: [],
          waiters: [],
        } as LockInfo,
        waiting: new Map(),
      };
      locks.set(address, entry);
      if (waiter) entry.waiting.set(waiter, who);
      else if (holds && kind === Kind.Read) entry.info.readers.push(who);
      else if (holds) entry.info.holder = who;
    }
  }
  for (const { info, waiting } of locks.values()) {
    info.waiters = inQueueOrder(thread, info, waiting);
    // A pthread mutex is in no held list.
    const holder = info.kind === "Mutex" && thread.load(info.address + Lock.Gate) & Pointer.Mask;
    if (holder && records.includes(holder)) info.holder ??= threadInfo(thread, holder);
    const member = records.find((record) => thread.load(record + Field.Team) === info.address);
    if (!member) continue;
    // A worker that is still busy with an earlier task has not joined the team, and is awaited all the same.
    info.name = TEAM;
    info.awaited = records
      .filter((record) => thread.load(record + Field.Pool) === thread.load(member + Field.Pool))
      .map((record) => threadInfo(thread, record))
      .filter(({ id }) => !info.waiters.some((waiter) => waiter.id === id));
  }
  return [...locks.values()].map(({ info }) => info).sort((a, b) => a.address - b.address);
}

function inQueueOrder(
  thread: Thread,
  { address, kind }: LockInfo,
  waiting: Map<number, ThreadInfo>,
): ThreadInfo[] {
  const queued = new Set<number>();
  let node = kind === "Barrier" ? 0 : thread.load(address + Lock.Tail);
  while (node > 0 && !queued.has(node) && thread.load(node + Node.Lock) >>> 0 === address) {
    queued.add(node);
    const wait = thread.load(node + Node.Wait);
    node = wait & WaitBit.Borrowed ? 0 : wait & Pointer.Mask;
  }
  // The rest are at a barrier, or are a writer that is past the queue and waits for the readers.
  const order = [...[...waiting.keys()].filter((other) => !queued.has(other)), ...[...queued].reverse()];
  return order.flatMap((other) => waiting.get(other) ?? []);
}

function findCycles(thread: Thread, locks: LockInfo[]): Map<string, Deadlock> {
  const edges = new Map<number, { from: ThreadInfo; lock: LockInfo; to: ThreadInfo }[]>();
  for (const lock of locks) {
    // Unless a team's barrier counts just these waiters, one of them has been let go or has yet to arrive.
    const arrived = lock.awaited && thread.load(lock.address) & (BarrierBit.Arrived | BarrierBit.Broken);
    if (lock.awaited && arrived !== lock.waiters.length) continue;
    for (const from of new Set(lock.waiters)) {
      // A thread that holds a lock and has an async request for it too is not waiting for itself. One that locks
      // a pthread mutex twice is, and `survey` has made another object for it as that holder.
      const blockers = [lock.holder ?? [], lock.readers, lock.awaited ?? []]
        .flat()
        .filter((to) => to !== from);
      edges.set(from.id, [...(edges.get(from.id) ?? []), ...blockers.map((to) => ({ from, lock, to }))]);
    }
  }
  const cycles = new Map<string, Deadlock>();
  const visited = new Set<number>();
  const visit = (id: number, path: { from: ThreadInfo; lock: LockInfo }[]): void => {
    const start = path.findIndex(({ from }) => from.id === id);
    if (start >= 0) {
      const cycle = path.slice(start);
      const key = cycle
        .map(({ from, lock }) => `${from.id}>${lock.address}`)
        .sort()
        .join();
      cycles.set(key, { threads: cycle.map(({ from }) => from), locks: cycle.map(({ lock }) => lock) });
    } else if (!visited.has(id)) {
      visited.add(id);
      for (const edge of edges.get(id) ?? []) visit(edge.to.id, [...path, edge]);
    }
  };
  for (const id of [...edges.keys()].sort((a, b) => a - b)) visit(id, []);
  return cycles;
}

export function inspect(thread: Thread): Inspection {
  const locks = survey(thread);
  const cycles = findCycles(thread, locks);
  // The threads move while they are read, which can piece together a cycle that never was. A real one stays.
  for (let look = 0; look < 3 && cycles.size > 0; look++) {
    const again = findCycles(thread, survey(thread));
    for (const key of cycles.keys()) if (!again.has(key)) cycles.delete(key);
  }
  const inspection = { locks, deadlocks: [...cycles.values()] };
  // Not enumerable, so that the result can be posted to another thread.
  return Object.defineProperty(inspection, "toString", { value: () => report(inspection) });
}

function report({ locks, deadlocks }: Inspection): string {
  const lines = deadlocks.flatMap(({ threads, locks: wanted }) => [
    "Deadlock:",
    ...wanted.map((lock, index) => {
      const [waiter, holder] = [threads[index], threads[(index + 1) % threads.length]] as [
        ThreadInfo,
        ThreadInfo,
      ];
      return `  ${threadText(waiter)} waits for ${lockText(lock)}, ${lock.awaited ? "held up" : "held"} by ${threadText(holder)}`;
    }),
  ]);
  for (const lock of locks) {
    lines.push(lockText(lock));
    if (lock.holder) lines.push(`  held by ${threadText(lock.holder)}`);
    if (lock.readers.length > 0) lines.push(`  read by ${listText(lock.readers)}`);
    if (lock.waiters.length > 0) lines.push(`  waiting: ${listText(lock.waiters)}`);
    if (lock.awaited?.length) lines.push(`  waiting for: ${listText(lock.awaited)}`);
  }
  return lines.join("\n") || "No lock is held or awaited.";
}

/** Names what `waiter` waits for and who holds it. */
export function describeHolder(thread: Thread, address: number, waiter: number): string {
  const holders = thread
    .liveRecords()
    .filter((record) => [...holdsOf(thread, record)].some((hold) => hold.address === address))
    .map((record) => threadInfo(thread, record));
  const subject = thread.describe(address, kindName(thread.load(waiter + Node.Role)));
  return holders.length > 0 ? `${subject}, held by ${listText(holders)}` : subject;
}

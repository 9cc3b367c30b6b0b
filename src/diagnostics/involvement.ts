// What one thread holds and awaits, read from its held list and its nodes' claims while it may be running.

import {
  Thread as Field,
  Held,
  Kind,
  Limit,
  Lock,
  Node,
  Pointer,
  Role,
  Size,
  Stage,
  WaitBit,
  WordWait,
} from "../../assembly/layout.js";
import type { Thread } from "../thread/thread.js";

export interface Involvement {
  address: number;
  kind: Kind;
  holds: boolean;
  /** The node of a request that waits. */
  waiter?: number;
}

/** An entry is made before the word is taken, so only the word says that the lock is held. */
export function* listedHolds(thread: Thread, record: number): Generator<Involvement> {
  const seen = new Set<number>();
  let entry = thread.load(record + Field.HeldTop);
  for (let left = Limit.HeldLocks + 1; left > 0; left--, entry -= Held.Bytes) {
    const address = thread.load(entry + Held.Lock);
    const role = thread.load(entry + Held.Role);
    // The list of a thread that has just ended may already be somebody's data.
    if (address <= 0 || !thread.covers(address + Size.Mutex)) return;
    if (
      !(role & Role.Held) ||
      seen.has(address) ||
      (thread.load(address + Lock.Gate) & Pointer.Mask) !== record
    )
      continue;
    seen.add(address);
    yield { address, kind: role & Kind.Mask, holds: true };
  }
}

/** Whether the node's thread has the lock's word. One that sleeps at the gate all the same had it before it asked. */
function hasTakenWord(thread: Thread, node: number, lock: number): boolean {
  const holder = thread.load(lock + Lock.Gate) & Pointer.Mask;
  return holder === thread.load(node + Node.Owner) && thread.load(lock + Lock.Gate + 4) !== node;
}

export function claimOf(thread: Thread, node: number): Involvement | undefined {
  const address = thread.load(node + Node.Lock) >>> 0;
  const role = thread.load(node + Node.Role);
  const kind: Kind = role & Kind.Mask;
  if (!address || !kind || thread.load(node + Node.Lock) >>> 0 !== address) return undefined;
  const wait = thread.load(node + Node.Wait);
  // A reader claims before it has raised its flag, and a holder that serves sections has given its own claim up.
  const holds = Boolean(
    kind === Kind.Mutex
      ? !(wait & Pointer.Mask) && hasTakenWord(thread, node, address)
      : kind === Kind.Mcs
        ? role & Role.Held || thread.load(node + Node.Serving)
        : kind === Kind.Read && role & Role.Held && thread.load(node + Node.Reading),
  );
  // A thread that is on its way out, or still spinning, has a claim too, but nothing keeps it there. One that has been
  // let in or served stays "queued" until it runs again. A writer that only tries looks at the readers, but never parks.
  const waits =
    (role & Stage.Mask) === Stage.Queued
      ? wait !== WaitBit.Served
      : kind === Kind.Barrier || (thread.load(node + Node.WordWait) === WordWait.Draining && wait !== 0);
  return { address, kind, holds, waiter: !holds && waits ? node : undefined };
}

/** It skips the extra nodes that only wait, so it is quick however many requests are pending. */
export function* holdsOf(thread: Thread, record: number): Generator<Involvement> {
  yield* listedHolds(thread, record);
  const nodes = [record + Field.SecondNode, record];
  for (let left = thread.load(record + Field.ExtraHolds); left > 0; left--)
    nodes.push(thread.load((nodes.at(-1) as number) + Node.Later));
  for (const node of new Set(nodes)) {
    const claim = node ? claimOf(thread, node) : undefined;
    if (claim?.holds) yield claim;
  }
}

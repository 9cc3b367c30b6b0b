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

function isHolding(thread: Thread, node: number, address: number, role: number): boolean {
  const kind = role & Kind.Mask;
  // A holder that serves sections has given its own claim up, and a reader claims before it has raised its flag.
  if (kind === Kind.Mcs) return Boolean(role & Role.Held || thread.load(node + Node.Serving));
  if (kind === Kind.Read) return Boolean(role & Role.Held && thread.load(node + Node.Reading));
  if (kind !== Kind.Mutex || thread.load(node + Node.Wait) & Pointer.Mask) return false;
  // A head has just taken the word if that names its thread, unless it sleeps at the gate: then it had it before it asked.
  const holder = thread.load(address + Lock.Gate) & Pointer.Mask;
  return holder === thread.load(node + Node.Owner) && thread.load(address + Lock.Gate + 4) !== node;
}

/** A thread that is on its way out, or still spinning, has a claim too, but nothing keeps it there. */
function isKeptWaiting(thread: Thread, node: number, role: number): boolean {
  const wait = thread.load(node + Node.Wait);
  // One that has been served stays "queued" until it runs again.
  if ((role & Stage.Mask) === Stage.Queued) return wait !== WaitBit.Served;
  if ((role & Kind.Mask) === Kind.Barrier) return true;
  // A writer that only tries looks at the readers too, but never parks.
  return thread.load(node + Node.WordWait) === WordWait.Draining && wait !== 0;
}

export function claimOf(thread: Thread, node: number): Involvement | undefined {
  const address = thread.load(node + Node.Lock) >>> 0;
  const role = thread.load(node + Node.Role);
  const kind: Kind = role & Kind.Mask;
  if (!address || !kind || thread.load(node + Node.Lock) >>> 0 !== address) return undefined;
  const holds = isHolding(thread, node, address, role);
  return { address, kind, holds, waiter: !holds && isKeptWaiting(thread, node, role) ? node : undefined };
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

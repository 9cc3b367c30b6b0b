// Reads the counters that assembly/threads/profile.ts keeps.

import { Directory, Entry, Root, Size } from "../../assembly/layout.js";
import { McsError } from "../errors/catalogue.js";
import type { Thread } from "../thread/thread.js";
import { kindName, type PrimitiveKind } from "./inspect.js";

export interface LockProfile {
  address: number;
  name: string | undefined;
  kind: PrimitiveKind;
  acquisitions: number;
  /** The acquisitions that had to wait, and their share of all, from 0 to 1. */
  contended: number;
  contendedShare: number;
  /** How often a waiter went to sleep. */
  parks: number;
  /** The total time that the contended acquisitions waited. */
  waitedMs: number;
}

/** An entry may be freed meanwhile, so one that does not look like an entry of its chain ends that. */
function* entriesBelow(thread: Thread, link: number, shift: number, first = 0): Generator<number> {
  let node = thread.load(link);
  if (shift >= Directory.LastShift) {
    for (let child = 0; node && child < 2 ** Directory.Bits; child++)
      yield* entriesBelow(thread, node + child * 4, shift - Directory.Bits, first + child * 2 ** shift);
    return;
  }
  for (let left = 2 ** Directory.LastShift / Size.Alignment; left > 0; left--) {
    if (node <= 0 || node % Entry.Bytes !== 0 || !thread.covers(node + Entry.Bytes)) return;
    if (thread.load(node + Entry.Lock) >>> Directory.LastShift !== first >>> Directory.LastShift) return;
    yield node;
    node = thread.load(node + Entry.Next);
  }
}

export function readProfile(thread: Thread): LockProfile[] {
  const { root } = thread.shared;
  if (!thread.load(root + Root.Profiling)) {
    throw new McsError("ERR_BAD_ARGUMENT", "The profile is off. Pass { profile: true } to Runtime.create().");
  }
  const count = (address: number): number =>
    Number(Atomics.load(new BigInt64Array(thread.words(address).buffer), address / 8));
  const profiles: LockProfile[] = [];
  for (const entry of entriesBelow(thread, root + Root.Directory, Directory.TopShift)) {
    const contended = count(entry + Entry.Contended);
    const acquisitions = count(entry + Entry.Acquisitions);
    if (acquisitions === 0) continue;
    const address = thread.load(entry + Entry.Lock) >>> 0;
    profiles.push({
      address,
      name: thread.nameOf(address),
      kind: kindName(thread.load(entry + Entry.Kind)),
      acquisitions,
      contended,
      contendedShare: contended / acquisitions,
      parks: count(entry + Entry.Parks),
      waitedMs: count(entry + Entry.WaitedNs) / 1e6,
    });
  }
  return profiles.sort((a, b) => b.waitedMs - a.waitedMs || b.acquisitions - a.acquisitions);
}

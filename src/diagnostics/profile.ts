// Reads the counters that assembly/profile.ts keeps.

import { Entry, Root } from "../../assembly/layout.js";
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

export function readProfile(thread: Thread): LockProfile[] {
  const { root } = thread.shared;
  if (!thread.load(root + Root.Profiling)) {
    throw new McsError("ERR_BAD_ARGUMENT", "The profile is off. Pass { profile: true } to Runtime.create().");
  }
  const count = (address: number): number =>
    Number(Atomics.load(new BigInt64Array(thread.words(address).buffer), address / 8));
  const profiles: LockProfile[] = [];
  const links = [root + Root.Directory];
  for (const link of links) {
    const entry = thread.load(link);
    if (!entry) continue;
    for (let child = entry + Entry.Children; child < entry + Entry.Bytes; child += 4) links.push(child);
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

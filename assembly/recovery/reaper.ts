// Clearing up after a thread that stopped at any instruction. The reaper takes over each of its
// nodes and withdraws it, as the owner would have. Nothing here blocks, and all of it may be run
// again, because the reaper can die too.

import { thread } from "../host";
import { Held, Kind, Life, Node, Role, Root, Stage, Thread, WaitBit } from "../layout";
import { freeBlocks } from "../memory/blocks";
import { leaveBarriers } from "../protocols/barrier";
import { giveBack, isBorrowedBy } from "../protocols/delegation";
import { finishServed, mcsSetMark } from "../protocols/mcs-lock";
import { lowerFlag } from "../protocols/rwlock";
import { teamLeave } from "../protocols/team";
import { endWordHold, ownerOf, releaseWord, usesWord, wordSetMark } from "../protocols/word";
import { forceWake } from "../queue/park";
import { resume, withdraw } from "../queue/withdraw";
import { isHeld, isQueued, kindOf, lockOf, roleOf, setRole, stageOf } from "../threads/claim";
import { heldTop, resetHeld } from "../threads/held";
import { wipe } from "../threads/links";
import { clearClaim, dropNode, endHold, nextOfAll, nextOwn } from "../threads/nodes";
import { firstThread, lifeOf, nextThread } from "../threads/records";
import { isLost, repairQueue } from "./repair";

/** Clears up after every thread declared dead. Returns false if some of that has to be tried again shortly. */
export function reap(): bool {
  const root = load<usize>(thread, Thread.Root);
  const reaper = atomic.load<usize>(root, Root.Reaper);
  if (reaper != 0 && lifeOf(reaper) != Life.Dead) return false;
  if (atomic.cmpxchg<usize>(root, reaper, thread, Root.Reaper) != reaper) return false;
  let finished = true;
  for (let record = firstThread(); record != 0; record = nextThread(record)) {
    if (lifeOf(record) != Life.Dead) continue;
    if (settle(record, true)) freeRecord(record);
    else finished = false;
  }
  atomic.store<usize>(root, 0, Root.Reaper);
  return finished;
}

function freeRecord(record: usize): void {
  freeBlocks(record);
  atomic.store<u32>(record, 0, Thread.ExtraReaders);
  atomic.store<u32>(record, 0, Thread.HostId);
  atomic.store<u32>(record, 0, Thread.ProbeId);
  // Life: Dead -> Free
  atomic.sub<u32>(record, Life.Dead, Thread.Life);
}

/**
 * Ends everything that a thread holds or awaits. A thread that is about to exit may settle itself.
 * `abrupt` is false for an orderly close, which leaves barriers whole. Returns false if unfinished.
 */
export function settle(record: usize, abrupt: bool): bool {
  abandonHeldList(record);
  leaveBarriers(record, abrupt);
  teamLeave(record);
  let finished = true;
  for (let node = record; node != 0; node = nextOwn(node)) {
    if (abandon(node)) clearClaim(node);
    else finished = false;
  }
  // It may have died owing somebody a wake-up. Doing this at every retry could keep a waiter from
  // ever settling long enough to be handed the lock.
  if (abrupt && !load<bool>(record, Thread.AllWoken)) {
    for (let node = firstThread(); node != 0; node = nextOfAll(node)) forceWake(node);
    store<bool>(record, true, Thread.AllWoken);
  }
  return finished;
}

/** It comes before the nodes: a pending request for a lock that the thread holds would free the word unmarked. */
function abandonHeldList(record: usize): void {
  const top = load<usize>(record, Thread.HeldTop);
  // Marks come first, since a try can put a second entry above the one that holds the lock.
  for (let entry = top; load<usize>(entry, Held.Lock) != 0; entry -= Held.Bytes) {
    const lock = load<usize>(entry, Held.Lock);
    const role = load<u32>(entry, Held.Role);
    if ((role & Role.Held) != 0 && (role & Kind.Mask) != Kind.Once && ownerOf(lock) == record)
      wordSetMark(lock, true);
  }
  for (let entry = top; load<usize>(entry, Held.Lock) != 0; entry -= Held.Bytes) {
    const lock = load<usize>(entry, Held.Lock);
    if (ownerOf(lock) == record) releaseWord(lock);
    store<usize>(record, entry - Held.Bytes, Thread.HeldTop);
  }
  resetHeld(record);
}

function hasWord(node: usize): bool {
  return usesWord(kindOf(node)) && ownerOf(lockOf(node)) == load<usize>(node, Node.Owner);
}

/** Takes a node out of whatever it is in. */
function abandon(node: usize): bool {
  if (kindOf(node) == Kind.Mcs && isHeld(node)) mcsSetMark(lockOf(node), true);
  setRole(node, roleOf(node) & ~Role.Held);
  if (kindOf(node) == Kind.Read) lowerFlag(node);
  if (hasWord(node)) releaseWord(lockOf(node));
  if (kindOf(node) == Kind.Mcs && stageOf(node) == Stage.Closing) returnBorrowed(node);
  // The repair is for the reaper alone, so a thread that settles itself leaves a lost node to that.
  if (isLost(node) && (lifeOf(load<usize>(node, Node.Owner)) != Life.Dead || !repairQueue(node)))
    return false;
  if (!isQueued(node)) {
    if (stageOf(node) == Stage.Outside) wipe(node);
    return true;
  }
  resume(node);
  if (withdraw(node)) return true;
  if ((atomic.load<u32>(node, Node.Wait) & WaitBit.Served) == 0) return false;
  finishServed(node);
  return true;
}

function returnBorrowed(holder: usize): void {
  for (let node = firstThread(); node != 0; node = nextOfAll(node)) {
    if (isBorrowedBy(node, holder)) giveBack(holder, node);
  }
  store<usize>(holder, 0, Node.Serving);
}

/** Ends the holds of this thread's `run` and `Once` calls, after a trap has unwound them. */
export function unwind(): void {
  for (let entry = heldTop(); load<usize>(entry, Held.Lock) != 0; entry -= Held.Bytes) {
    if ((load<u32>(entry, Held.Role) & Role.Scoped) != 0) endWordHold(entry);
  }
  for (let node = thread; node != 0; node = nextOwn(node)) {
    if ((roleOf(node) & Role.Scoped) == 0) continue;
    if (isHeld(node)) {
      mcsSetMark(lockOf(node), true);
      endHold(node);
    }
    if (abandon(node)) dropNode(node);
  }
}

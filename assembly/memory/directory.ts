// What is known of a lock beyond its own bytes: its name and its profile. A lock gets an entry when
// it first needs one. Entries are never removed; a later lock at the same address uses the same one.

import { raise } from "../errors";
import { thread } from "../host";
import { Entry, Limit, Root, Size, Status, Thread } from "../layout";
import { allocateZeroed, deallocate } from "./heap";

const NAME_HEADER: usize = sizeof<u32>();

/**
 * Returns the lock's entry. With `create` it makes one if need be and if there is room; otherwise 0.
 * The entries form a tree in which each level branches on two more bits of the address's hash.
 */
export function entryOf(lock: usize, create: bool): usize {
  const root = load<usize>(thread, Thread.Root);
  let link = root + Root.Directory;
  let hash = u32(lock / Size.Alignment) * 0x9e3779b1;
  while (true) {
    let entry = atomic.load<usize>(link);
    if (entry == 0) {
      const fresh: usize = create ? allocateZeroed(root, Entry.Bytes, Entry.Bytes) : 0;
      if (fresh == 0) return 0;
      store<usize>(fresh, lock, Entry.Lock);
      // Link: 0 -> fresh. Races with another thread adding an entry in the same place.
      entry = atomic.cmpxchg<usize>(link, 0, fresh);
      if (entry == 0) return fresh;
      deallocate(root, fresh);
    }
    if (load<usize>(entry, Entry.Lock) == lock) return entry;
    link = entry + Entry.Children + (hash >> 30) * sizeof<usize>();
    hash <<= 2;
  }
}

/** Names a lock with a copy of some UTF-8. An empty name removes it. */
export function setName(lock: usize, text: usize, bytes: usize): void {
  if (bytes > usize(Limit.NameBytes)) raise(Status.BadName, lock);
  const root = load<usize>(thread, Thread.Root);
  const entry = entryOf(lock, bytes != 0);
  let name: usize = 0;
  if (bytes != 0) {
    if (entry != 0) name = allocateZeroed(root, NAME_HEADER + bytes, 1);
    if (name == 0) raise(Status.OutOfMemory, lock, bytes);
    store<u32>(name, u32(bytes));
    memory.copy(name + NAME_HEADER, text, bytes);
  }
  const old = entry != 0 ? atomic.xchg<usize>(entry, name, Entry.Name) : 0;
  if (old != 0) deallocate(root, old);
}

/** Forgets the name and profile of a lock that is being freed. */
export function forgetLock(lock: usize): void {
  const entry = entryOf(lock, false);
  if (entry == 0) return;
  setName(lock, 0, 0);
  memory.fill(entry + Entry.Kind, 0, Entry.Children - Entry.Kind);
}

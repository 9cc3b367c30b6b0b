// What is known of a lock beyond its own bytes: its name and its profile. A lock gets an entry when
// it first needs one. Entries are never removed; a later lock at the same address uses the same one.

import { raise } from "./errors";
import { allocateZeroed, deallocate } from "./heap";
import { Entry, Limit, Root, Size, Status, Thread } from "./layout";
import { thread } from "./mcs";

const NAME_HEADER: usize = sizeof<u32>();

/** Returns the lock's entry. With `create` it makes one if need be and if there is room; otherwise 0. */
export function entryOf(lock: usize, create: bool): usize {
  const root = load<usize>(thread, Thread.Root);
  const buckets = bucketsOf(root, create);
  if (buckets == 0) return 0;
  const bucket =
    buckets + (((u32(lock / Size.Alignment) * 0x9e3779b1) >> 16) % Limit.DirectoryBuckets) * sizeof<usize>();
  while (true) {
    const newest = atomic.load<usize>(bucket);
    for (let entry = newest; entry != 0; entry = atomic.load<usize>(entry, Entry.Older)) {
      if (atomic.load<usize>(entry, Entry.Lock) == lock) return entry;
    }
    const entry = create ? allocateZeroed(root, Entry.Bytes, Entry.Bytes) : 0;
    if (entry == 0) return 0;
    atomic.store<usize>(entry, lock, Entry.Lock);
    atomic.store<usize>(entry, newest, Entry.Older);
    if (atomic.cmpxchg<usize>(bucket, newest, entry) == newest) return entry;
    deallocate(root, entry);
  }
}

function bucketsOf(root: usize, create: bool): usize {
  const buckets = atomic.load<usize>(root, Root.Directory);
  if (buckets != 0 || !create) return buckets;
  const fresh = allocateZeroed(root, Limit.DirectoryBuckets * sizeof<usize>(), Entry.Bytes);
  const found = atomic.cmpxchg<usize>(root, 0, fresh, Root.Directory);
  if (found == 0) return fresh;
  if (fresh != 0) deallocate(root, fresh);
  return found;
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
  memory.fill(entry + Entry.Kind, 0, Entry.Bytes - Entry.Kind);
}

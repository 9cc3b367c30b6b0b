// What is known of a lock beyond its own bytes: its name and its profile. A lock gets an entry when it
// first needs one, and the entry is freed with the block that the lock lies in.
//
// A tree that branches on the address leads to a chain for each granule of the heap. A granule belongs
// to one block, so whoever frees that block has its chains to itself. The tree's own nodes stay, and
// take at most a seventh of the addresses that ever had an entry.

import { raise } from "../errors";
import { thread } from "../host";
import { Directory, Entry, Limit, Root, Size, Status, Thread } from "../layout";
import { allocateZeroed, blockSize, deallocate } from "./heap";
import { GRANULE } from "./map";

const NAME_HEADER: usize = sizeof<u32>();

/** The word that holds the first entry of the lock's granule, or 0. */
function chainOf(root: usize, lock: usize, create: bool): usize {
  let link = root + Root.Directory;
  for (let shift: i32 = Directory.TopShift; shift >= Directory.LastShift; shift -= Directory.Bits) {
    let node = atomic.load<usize>(link);
    if (node == 0) {
      const fresh: usize = create ? allocateZeroed(root, Directory.NodeBytes, 1) : 0;
      if (fresh == 0) return 0;
      node = publish(root, link, fresh);
    }
    link = node + ((lock >> shift) & ((1 << Directory.Bits) - 1)) * sizeof<usize>();
  }
  return link;
}

/** Puts a fresh block in an empty link, or frees it if another thread was first. Returns the one that is there. */
function publish(root: usize, link: usize, fresh: usize): usize {
  const found = atomic.cmpxchg<usize>(link, 0, fresh);
  if (found == 0) return fresh;
  deallocate(root, fresh);
  return found;
}

/** Returns the lock's entry. With `create` it makes one if need be and if there is room; otherwise 0. */
export function entryOf(lock: usize, create: bool): usize {
  const root = load<usize>(thread, Thread.Root);
  let link = chainOf(root, lock, create);
  for (let left = GRANULE / Size.Alignment; link != 0 && left != 0; left--) {
    let entry = atomic.load<usize>(link);
    if (entry == 0) {
      const fresh: usize = create ? allocateZeroed(root, Entry.Bytes, Entry.Bytes) : 0;
      if (fresh == 0) return 0;
      store<usize>(fresh, lock, Entry.Lock);
      entry = publish(root, link, fresh);
    }
    // `inspect()` may ask about a lock that is being freed, and so follow a link into somebody's data.
    if (!create && blockSize(root, entry) == 0) return 0;
    if (load<usize>(entry, Entry.Lock) == lock) return entry;
    link = entry + Entry.Next;
  }
  return 0;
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

/** Frees a block, and the names and profiles of the locks in it. */
export function deallocateWithLocks(root: usize, block: usize): void {
  if (atomic.load<usize>(root, Root.Directory) != 0) forgetLocksIn(root, block, blockSize(root, block));
  deallocate(root, block);
}

/** Frees the names and profiles of the locks in some whole granules, which nobody else is using. */
export function forgetLocksIn(root: usize, start: usize, bytes: usize): void {
  const tree = atomic.load<usize>(root, Root.Directory);
  if (tree != 0 && bytes != 0) forgetLocks(root, tree, Directory.TopShift, start, start + bytes - 1);
}

/** `first` and `last` both lie in the addresses that `node` covers. */
function forgetLocks(root: usize, node: usize, shift: i32, first: usize, last: usize): void {
  const below = (usize(1) << shift) - 1;
  for (let at = first; at <= last; at = (at | below) + 1) {
    const link = node + ((at >> shift) & ((1 << Directory.Bits) - 1)) * sizeof<usize>();
    const child = atomic.load<usize>(link);
    if (child == 0) continue;
    if (shift > Directory.LastShift)
      forgetLocks(root, child, shift - Directory.Bits, at, min(last, at | below));
    else freeChain(root, atomic.xchg<usize>(link, 0));
  }
}

function freeChain(root: usize, entry: usize): void {
  while (entry != 0) {
    const next = atomic.load<usize>(entry, Entry.Next);
    const name = atomic.load<usize>(entry, Entry.Name);
    if (name != 0) deallocate(root, name);
    deallocate(root, entry);
    entry = next;
  }
}

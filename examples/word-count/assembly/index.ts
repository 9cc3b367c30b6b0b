// Counts words into one hash table that all workers share. Each stripe of it has a lock of its own.

import { alloc, free, Mutex, Shared, team } from "mcs-wasm/assembly";

const STRIPES: u32 = 256;
const BUCKETS: u32 = 1 << 18;
const CACHE_LINE: u32 = 64;
/** Each worker counts this many recent words by itself, or the commonest would all meet at a few locks. */
const PENDING: u32 = 1 << 14;
/** How many bytes of the text a worker takes at a time. */
const STRETCH = 1 << 16;
const SPACE: u8 = 32;

// Static memory is shared, and its zeroed bytes are unlocked mutexes and empty buckets.
const locks = memory.data(STRIPES * CACHE_LINE, 16);
const buckets = memory.data(BUCKETS * sizeof<usize>(), 16);

/** A word, as a stretch of the text, and how often it has been seen. */
@unmanaged
class Entry {
  start: usize;
  length: usize;
  hash: u32;
  count: i32;
  next: Entry | null;

  is(start: usize, length: usize, hash: u32): bool {
    return this.hash == hash && this.length == length && memory.compare(this.start, start, length) == 0;
  }

  set(start: usize, length: usize, hash: u32): void {
    this.start = start;
    this.length = length;
    this.hash = hash;
    this.count = 0;
  }
}

function bucketAt(index: u32): usize {
  return buckets + index * sizeof<usize>();
}

function addToTable(word: Entry): void {
  if (word.count == 0) return;
  const bucket = bucketAt(word.hash % BUCKETS);
  const lock = Mutex.at(locks + (word.hash % STRIPES) * CACHE_LINE);
  lock.lock();
  let entry = load<Entry | null>(bucket);
  while (entry && !entry.is(word.start, word.length, word.hash)) entry = entry.next;
  if (!entry) {
    entry = new Entry();
    entry.set(word.start, word.length, word.hash);
    entry.next = load<Entry | null>(bucket);
    store<Entry>(bucket, entry);
  }
  entry.count += word.count;
  lock.unlock();
}

function pendingAt(pending: usize, index: u32): Entry {
  return changetype<Entry>(pending + index * offsetof<Entry>());
}

/** Counts the words that begin in one stretch of the text. */
function countStretch(text: Shared<u8>, first: i32, pending: usize): void {
  for (let at = first; at < min(first + STRETCH, text.length); at++) {
    if (text[at] == SPACE || text[at - 1] != SPACE) continue;
    const start = at;
    let hash: u32 = 0x811c9dc5;
    for (; text[at] != SPACE; at++) hash = (hash ^ text[at]) * 0x01000193;
    const word = pendingAt(pending, hash % PENDING);
    if (!word.is(text.address + start, at - start, hash)) {
      addToTable(word);
      word.set(text.address + start, at - start, hash);
    }
    word.count++;
  }
}

/** The text is UTF-8, with a space at each end. */
export function countWords(text: Shared<u8>): void {
  const pending = alloc(PENDING * offsetof<Entry>());
  for (let first = team.next(text.length, STRETCH); first >= 0; first = team.next(text.length, STRETCH))
    countStretch(text, first, pending);
  for (let index: u32 = 0; index < PENDING; index++) addToTable(pendingAt(pending, index));
  free(pending);
}

/** Empties the table into lines of "word count". Call it while no worker is counting. */
export function takeCounts(): string[] {
  const lines: string[] = [];
  for (let index: u32 = 0; index < BUCKETS; index++) {
    let entry = load<Entry | null>(bucketAt(index));
    store<usize>(bucketAt(index), 0);
    while (entry) {
      lines.push(`${String.UTF8.decodeUnsafe(entry.start, entry.length)} ${entry.count}`);
      const next = entry.next;
      heap.free(changetype<usize>(entry));
      entry = next;
    }
  }
  return lines;
}

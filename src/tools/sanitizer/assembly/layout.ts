// The sanitizer's own shared memory, and the numbers that cross between its engine and JS.
// This file is valid AssemblyScript and TypeScript.

/** Fixed addresses. The tables cost only the pages of them that are used. */
export enum Shared {
  /** atomic: how many `Unit`s have been handed out, after `Heap`. */
  UnitsUsed = 0,
  /** atomic counts. */
  Threads = 64,
  Sites = 68,
  Memories = 72,
  Buffers = 76,
  TearDowns = 80,
  LockSerials = 128,
  HoldSets = 132,
  /** The seed of the delays, or 0 for none. */
  Seed = 192,
  /** By memory: the root of the runtime in it, and the end of its static data. */
  Roots = 0x1000,
  StaticEnds = 0x2000,
  /** The pairs of sites that have been reported, as 64 bits each. */
  Reported = 0x10000,
  HoldSetBuckets = 0x100000,
  Watched = 0x800000,
  HoldSetTable = 0x1000000,
  /** By memory: a word for each 4 KiB, which points to its shadow. */
  PageTables = 0x9000000,
  Heap = 0x29000000,
}

export enum Most {
  Pages = 0xffff,
  Threads = 1024,
  Memories = 128,
  Sites = 0x1000000,
  Reported = 0x10000,
  HoldSetBuckets = 0x100000,
  HoldSets = 0x400000,
  /** A thread's further holds still order its accesses, but are neither named nor put in order. */
  Holds = 64,
}

export enum Exhausted {
  Shadow = 0,
  HoldSets = 1,
  Clock = 2,
}

/** What is known of one thread. */
export enum Watched {
  /** 64 bits: its own entry of `Vector`, and its number, as they stand in a `Cell`. */
  Epoch = 0,
  /** 64 bits. */
  Accesses = 8,
  HoldSet = 24,
  /** Its record in the runtime that it last used, and that runtime's memory. */
  Record = 28,
  Memory = 32,
  /** Whether it is asking for a lock in a way that never gives up. */
  IsInsisting = 36,
  StackPointer = 40,
  /** The word that it last went to sleep on, if that looked like a mutex of musl's, until it takes it. */
  AwaitedMutex = 44,
  /** Its parent writes these: whether it has been told to stop, and Node's number for it. */
  IsTerminated = 48,
  HostId = 52,
  /** The clocks whose acquiring it has put off. */
  PutOff = 1920,
  /** By hash of a site: how often it has come to that synchronisation point. */
  Visits = 2048,
  /** By thread: the latest of that thread's epochs that comes before this one's present. */
  Vector = 4096,
  Bytes = 8192,
}

/** The shadow of 8 bytes: their last few accesses, and what they are used for. */
export enum Granule {
  Cells = 0,
  /** For each cell: its site and the high 8 bits of its hold set, and then the low 16. */
  Sites = 32,
  HoldSets = 48,
  /** A `Use`, a mask of the bytes that have been accessed atomically, and a thread. It is 0 for plain data. */
  Meta = 56,
  Use = 56,
  AtomicMask = 57,
  Owner = 58,
  /** atomic: the first `Variable`. */
  Variables = 60,
  Bytes = 64,
}

/** The high half of a cell. The low half is the clock. */
export enum Cell {
  Mask = 0xff,
  Write = 0x100,
  ThreadShift = 16,
}

export enum Use {
  Data = 0,
  /** Part of a chunk of its owner's managed heap. */
  Managed = 1,
  /** The first, second and third 8 bytes of one of our primitives. */
  Head = 2,
  Gate = 3,
  Rest = 4,
  /** The runtime's own. A record begins with two nodes, and its first granule has an `Owner`. */
  Directory = 5,
  Node = 6,
  RecordStart = 7,
  Record = 8,
}

/** An atomic variable, or what is known of a primitive or a block that begins in the granule. */
export enum Variable {
  Next = 0,
  /** A mask of bytes, or a `Key`. */
  Key = 4,
  /** atomic: what has been released to it, and apart from that what readers have. See clocks.ts. */
  Clock = 8,
  ReadersClock = 12,
  /** A primitive's number, which is new each time its bytes become one. A block's size. A node's barrier round. */
  Serial = 16,
  Size = 16,
  Round = 16,
  /** A primitive's `Kind`, if it is known. */
  Kind = 20,
  /** One more than the number of the thread that holds it, or 0. */
  Holder = 24,
  /** The `Kind` as which its word was last taken. */
  TakenAs = 28,
  Bytes = 32,
}

export enum Key {
  Primitive = 0x100,
  Block = 0x200,
}

/** The locks that a thread holds, as the last that it took and the set of those before. Equal sets are one entry. */
export enum HoldSet {
  Earlier = 0,
  Primitive = 4,
  Serial = 8,
  Address = 12,
  Kind = 16,
  Count = 20,
  /** atomic: whether the last has been asked for, with the earlier held, in a way that never gives up. */
  IsOrdered = 24,
  NextInBucket = 28,
  Bytes = 32,
}

/** An atomic instruction is one of these, plus its size in bytes times `Size`. */
export enum Op {
  Load = 0,
  Store = 1,
  /** Any other that both reads and writes. */
  Update = 2,
  And = 3,
  Swap = 4,
  CompareAndSwap = 5,
  Notify = 6,
  Mask = 7,
  Size = 8,
}

/** What a function of the C library is to the sanitizer. */
export enum Intercept {
  /** These take (size), (count, size), (alignment, size), (result, alignment, size) and (block, size). */
  Malloc = 0,
  Calloc = 1,
  Memalign = 2,
  PosixMemalign = 3,
  Realloc = 4,
  Free = 5,
  /** Emscripten's own business, such as a look for proxied calls. */
  Chore = 6,
  ReadLock = 7,
  RwUnlock = 8,
  TryLock = 9,
}

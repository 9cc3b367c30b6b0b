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
  Traces = 136,
  /** The seed of the delays, or 0 for none. */
  Seed = 192,
  /** By memory: the root of the runtime in it, and the bounds of its static data. */
  Roots = 0x1000,
  StaticStarts = 0x1800,
  StaticEnds = 0x2000,
  HoldSetBuckets = 0x100000,
  /** The pairs of accesses that have been reported, as a hash of 64 bits each. */
  Reported = 0x500000,
  Watched = 0x800000,
  HoldSetTable = 0x1000000,
  /** By memory: a word for each 4 KiB, which points to its shadow. */
  PageTables = 0x9000000,
  TraceBuckets = 0x29000000,
  TraceTable = 0x29400000,
  Heap = 0x2f400000,
}

export enum Most {
  Pages = 0xffff,
  Threads = 1024,
  Memories = 128,
  Sites = 0x1000000,
  Reported = 0x40000,
  Frames = 4096,
  TraceBuckets = 0x100000,
  Traces = 0x800000,
  HoldSetBuckets = 0x100000,
  HoldSets = 0x400000,
  /** A thread's further holds still order its accesses, but are neither named nor put in order. */
  Holds = 64,
}

export enum Exhausted {
  Shadow = 0,
  HoldSets = 1,
  Clock = 2,
  Reported = 3,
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
  /** Whether the stack of its latest pthread has been freed. At exit, Emscripten does that to threads that still run. */
  HasLostStack = 56,
  /** By hash of a site: how often it has come to that synchronisation point. */
  Visits = 2048,
  /** By thread: the latest of that thread's epochs that comes before this one's present. */
  Vector = 4096,
  Bytes = 8192,
}

/** The shadow of 8 bytes: their last few accesses, and what they are used for. */
export enum Granule {
  Cells = 0,
  /** For each cell: its site and the high 8 bits of its trace, and then the low 16. */
  Sites = 32,
  Traces = 48,
  /** A `Use`, a mask of the bytes that have been accessed atomically, and a thread. It is 0 for plain data. */
  Meta = 56,
  Use = 56,
  AtomicMask = 57,
  Owner = 58,
  /** Plain data has this in place of a thread: the bytes that lie in a freed block. */
  FreedMask = 58,
  /** atomic: the first `Variable`. */
  Variables = 60,
  Bytes = 64,
}

/** The high half of a cell. The low half is the clock. */
export enum Cell {
  Mask = 0xff,
  Write = 0x100,
  Atomic = 0x200,
  Free = 0x400,
  /** Made by the system's libraries, and made under a lock of theirs. */
  System = 0x800,
  Guarded = 0x1000,
  /** A free whose block has not been allocated again. */
  Freed = 0x2000,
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
  /** A primitive's number, which is new each time its bytes become one. A node's barrier round. */
  Serial = 16,
  Round = 16,
  /** A primitive's `Kind`, if it is known. */
  Kind = 20,
  /** One more than the number of the thread that holds it, or 0. */
  Holder = 24,
  /** The `Kind` as which its word was last taken. */
  TakenAs = 28,
  /** atomic: 16 bits of `Trait`. */
  Traits = 30,
  Bytes = 32,
}

export enum Trait {
  /** The word of one of the C library's locks. */
  Lock = 1,
  /** A static lock that has been taken and released within the system's libraries, and within the allocator. */
  Systems = 2,
  Allocators = 4,
  /** Its last release followed a call of the program by the system. */
  Answer = 8,
  /** A lock that has been released, and so is no word that is set only once. */
  Released = 16,
}

/** The variable of a block from `malloc`. */
export enum Block {
  Size = 16,
  /** Traces. The second is 0 while the block is live. */
  AllocatedAt = 20,
  FreedAt = 24,
  /** Threads, as 16 bits each. */
  AllocatedBy = 28,
  FreedBy = 30,
}

export enum Key {
  Primitive = 0x100,
  /** A block that begins in the second half of its granule has twice this. */
  Block = 0x200,
  /** A lock of libc++'s, with the mask of the word of the mutex within it. */
  Built = 0x800,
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

/** A stack of calls, as its last step and the trace of those before. Equal stacks are one entry. */
export enum Trace {
  Earlier = 0,
  /** A site, or a hold set with `Holding`. */
  Step = 4,
  NextInBucket = 8,
  Bytes = 12,
  Holding = 0x40000000,
}

/** The site of a call has one of these added. */
export enum Call {
  Direct = 0,
  Indirect = 0x1000000,
  Import = 0x2000000,
  Mask = 0x3000000,
}

/** What a function is to the sanitizer. See stays.ts, and instrument/roles.ts. */
export enum Role {
  Program = 0,
  System = 1,
  /** No optimiser has moved the system's code into the program's functions. */
  Exact = 2,
  /** Its purpose is to order its callers, by a lock within it. */
  Monitor = 4,
  /** It ends a proxied call. */
  Answers = 8,
  /** Emscripten's JS calls it for its own ends. */
  Aside = 16,
  /** It works on an rwlock. */
  Shares = 32,
  /** It waits for a lock without a limit, or it does not. The outermost function to have either counts. */
  Insists = 64,
  Tries = 128,
  Asks = 192,
  /** These two are only inherited: within an allocator, and within a task that the system runs for another thread. */
  Allocator = 512,
  Dispatched = 1024,
}

/** What a wrapped function does, with the count of its parameters. */
export enum Shape {
  Parameters = 3,
  /** It frees its first argument, if that is a block. */
  Frees = 4,
  /** Its result is a block, or a status if it stores that at its first argument. The size is its last argument, its first,
   * or the product of its last two. */
  Allocates = 8,
  SizeFirst = 16,
  Multiplies = 32,
  /** Every entry of its allocator is known, so that a block stays freed until one of them returns it. */
  IsComplete = 64,
  /** It is given the descriptor of a pthread that is starting. */
  StartsThread = 128,
  /** Its allocator keeps a block's room in the 4 bytes before it, so its arguments need not say. */
  HasHeaders = 256,
  /** The block is as long as the string in it. */
  IsText = 512,
  /** It takes or releases the lock that is its first argument, which may be to read. A try returns whether it did. */
  Locks = 1024,
  Unlocks = 2048,
  Reads = 4096,
  MayFail = 8192,
}

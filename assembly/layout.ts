// Where every field lives in shared memory, and the numbers that cross between Wasm and JS.
// This file is valid AssemblyScript and TypeScript: the host and the checker import it too.
// "atomic" fields are only touched by atomic instructions, though a thread that alone writes one may read it
// plainly. The others are plain, and one thread at a time owns them.

/** The first bytes of a runtime's region. */
export enum Root {
  /** `Limit.Signature`. A program that writes over the memory from below meets it first. */
  Signature = 0,
  /** atomic: how many records there are. */
  ThreadCount = 4,
  /** atomic: the thread that is clearing up after the dead, or 0. */
  Reaper = 8,
  /** atomic: counts the nodes that were reused after giving up, so that a repair can detect one. */
  Departures = 12,
  /** atomic: the source of barrier serial numbers. */
  Serial = 16,
  /** atomic: the top node of the directory of names and profiles, or 0. */
  Directory = 20,
  /** atomic: how many granules of the heap the memory covers so far. */
  HeapReady = 24,
  /** atomic: the newest thread record. Records are chained by `Thread.Older` and never freed. */
  Threads = 32,
  /** atomic: as `MainCondvar`, for a wait inside that one. */
  InnerCondvar = 36,
  /** atomic, 64 bits, for native/sleep.c: when the main thread last looked at its outermost wait. */
  MainLookedAt = 40,
  /** atomic, for native/heap.c: the bytes of the region that are in use for other things than records. */
  Lent = 48,
  /** The host's: a word that it writes to see whether some buffer is this memory, and a bit for each warning given. */
  Probe = 52,
  Warned = 56,

  // Settings, written once before any thread joins. See waiting/policy.ts and protocols/word.ts.
  SpinLimit = 64,
  PassLimit = 68,
  ServeLimit = 72,
  Profiling = 76,
  Cores = 80,
  HeapMap = 84,
  HeapStart = 88,
  HeapGranules = 92,
  /** At most `Limit.DeferredWakeUps`. */
  DeferLimit = 96,
  HeldLimit = 100,
  HeapHints = 104,
  /** atomic: the last thread to have begun reading RwLocks. It lies here because it seldom changes. */
  Readers = 108,
  /** atomic: the condvar at which the main thread waits outside the queue, and an `Outside` bit. */
  MainCondvar = 112,
  /** atomic, for native/sleep.c: the primitive in whose queue the main thread sleeps, and as 64 bits since when. */
  MainAwaits = 116,
  MainSleptAt = 120,

  Bytes = 128,
}

/** The low bits of `Root.MainCondvar`. See pthread/outside.ts. */
export enum Outside {
  Owed = 1,
  Ended = 2,
}

/** A queue record. Other threads write the first cache line; the second is its owner's. */
export enum Node {
  /** atomic: the predecessor and `WaitBit`s. The paper's `locked` is "names a predecessor". */
  Wait = 0,
  /** atomic: the successor and `NextBit`s. */
  Next = 4,
  /** atomic, 64 bits: a gate whose value is the RwLock that this node reads, or 0. */
  Reading = 8,
  /** A delegated section: its table index, its argument and the module whose table that is. */
  Section = 16,
  Argument = 20,
  Module = 24,
  /** Why a delegated section failed, or 0. Written by the thread that ran it. */
  Failure = 28,
  /** The thread record that owns this node. It is fixed for life. */
  Owner = 32,
  /** atomic: the next node of the same thread, or 0. */
  Sibling = 36,
  /** The reaper's: the lost node that this one stands behind. */
  Cut = 40,
  /** 64 bits, the owner's: the barrier round that it waits out. */
  Round = 48,

  /** The claim: the lock this node is used for and its `Role`. Stored together as 64 bits. */
  Lock = 64,
  Role = 68,
  /** The predecessor that this node has linked itself behind. */
  Linked = 72,
  /** The orphan that this node is in the middle of taking over from. */
  Inheriting = 76,
  /** The neighbours in the owner's ring of active extra nodes. `Later` also chains the spare ones. */
  Earlier = 80,
  Later = 84,
  /** The word to wait on after a step that returned `Pending`, and the value to wait out. */
  Watch = 88,
  Expect = 92,
  /** A condvar waiter's ticket, and how many had been notified before it came. They are cleared together. */
  Ticket = 96,
  NotifiedBefore = 100,
  /** 64 bits: when the wait began, if profiling. */
  Since = 104,
  /** A `WordWait`. */
  WordWait = 112,
  /** While this node serves delegated sections: the borrowed node and a `Progress`. */
  Serving = 116,
  /** The lock that a condvar waiter will take again. */
  Relock = 120,

  Bytes = 128,
}

/** Nodes are aligned to their size, which leaves the low bits of a pointer for flags. */
export enum Pointer {
  Mask = -128,
}

/**
 * `Node.Wait`:
 *
 * | Value              | Meaning                                                       |
 * |--------------------|---------------------------------------------------------------|
 * | 0                  | head of the queue, not in one, or just past the swap          |
 * | P                  | blocked behind P                                              |
 * | P + Offer          | the same, and the holder may run this node's section          |
 * | H + Borrowed       | head, but the thread of node H runs the section and releases  |
 * | Served             | the section has been run and the node has left the queue      |
 * | any + Parked       | the owner is asleep on this word, or about to be              |
 *
 * A stale `Parked` costs one needless notify. A missing one would lose a wake-up.
 */
export enum WaitBit {
  Parked = 1,
  Offer = 2,
  Borrowed = 4,
  Served = 8,
}

/**
 * `Node.Next`:
 *
 * | Value                  | Meaning                                                        |
 * |------------------------|----------------------------------------------------------------|
 * | 0                      | no successor has linked                                        |
 * | S                      | S has linked                                                   |
 * | S + Closed             | the owner is leaving, and tells S whom to wait for instead     |
 * | Closed                 | an orphan: the owner left before its successor had linked      |
 * | S + Closed + Inherited | S is reading the orphan                                        |
 * | Closed + Inherited     | spent: S has finished with it, and the owner may use it again  |
 */
export enum NextBit {
  Closed = 1,
  Inherited = 2,
  Spent = 3,
}

/** What a node is being used for: the low bits of `Node.Role`. */
export enum Kind {
  None = 0,
  Mcs = 1,
  Mutex = 2,
  Write = 3,
  Read = 4,
  Once = 5,
  Semaphore = 6,
  Condvar = 7,
  Barrier = 8,
  Mask = 15,
}

/** How far a node has got through its queue. The owner records it before each step, for the reaper. */
export enum Stage {
  Outside = 0,
  /** Just before or just after the swap. */
  Arriving = 16,
  Queued = 32,
  /** Unlinked from its predecessor, and taking itself out. */
  Closing = 48,
  /** Left in the queue for its successor to pick up. */
  Orphaned = 64,
  Mask = 112,
}

/** `Node.Role` and `Held.Role` are a `Kind`, a `Stage`, these bits, and the number of a JS guard above them. */
export enum Role {
  Held = 128,
  /** Held for the length of one Wasm call, so a trap that unwinds the call must end the hold. */
  Scoped = 256,
  /** Asked for by `recover`: the mark of a dead holder is no error. */
  Recovering = 512,
  /** The lowest bit of the guard's number. */
  Turn = 1024,
}

/** `Node.WordWait`: how far a wait for a lock word has got. */
export enum WordWait {
  Fresh = 0,
  /** The head has had to sleep once already. */
  Slept = 1,
  /** It has woken and tried in vain, and asks to be next. */
  Insisting = 2,
  /** An RwLock's writer has the word, and waits for the readers. */
  Draining = 3,
}

/** The low bits of `Node.Serving`. Neither is set before the section starts. */
export enum Progress {
  Running = 1,
  Ran = 2,
}

/** An entry of a thread's held list. See threads/held.ts. */
export enum Held {
  Lock = 0,
  Role = 4,
  Bytes = 8,
}

/** A thread record. It begins with the thread's two built-in nodes, and its address is the thread's identity. */
export enum Thread {
  SecondNode = 128,

  /** The top entry of the held list, and the last that a fast path may fill. */
  HeldTop = 256,
  HeldEnd = 260,
  /** See threads/fast-paths.ts. */
  FastBound = 264,
  NodeBound = 268,
  ReadBound = 272,
  /** The upper entry of zeros below the held list, and how many fit above it. */
  HeldBase = 276,
  HeldCapacity = 280,
  /** How many async requests are pending. */
  Requests = 284,
  /** How many extra nodes are active, and how many of those hold a lock. */
  ExtraNodes = 288,
  ExtraHolds = 292,
  /** The unused extra nodes, chained by `Node.Later`. */
  Spare = 296,
  /** The blocks to free when the thread ends: its stack and its managed heap. */
  Blocks = 300,
  /** The next entry of `Barriers` to replace. */
  BarrierCursor = 304,
  /** How many entries of `Deferred` are in use. */
  DeferredCount = 308,
  /** Whether every sleeper has been woken since this thread died. */
  AllWoken = 312,
  /** How often the thread has asked for a lock. See waiting/policy.ts. */
  Turns = 316,
  /** Where the held list lies until it outgrows `Limit.BuiltInHeld`. */
  HeldList = 320,

  /** atomic: a `Life`, and above it a count of the threads that have used this record. */
  Life = 448,
  /** The record made before this one, this one's number, and the runtime's root. All are fixed for life. */
  Older = 452,
  Slot = 456,
  Root = 460,
  /** atomic: how many extra nodes hold read locks. */
  ExtraReaders = 464,
  /** atomic: an `Ending`, set by the host to end the thread's waits, or 0. */
  Closing = 468,
  /** atomic: the `Team` of the call that it works for, or 0 if it is its own. */
  Team = 472,
  /** atomic: the platform's names for the thread, by which others learn of its death. */
  HostId = 476,
  ProbeId = 480,
  /** atomic: the barrier that it last waited at. A pool's worker clears this before each task. */
  LastBarrier = 484,
  /** The thread's place in its pool and the size of that pool, or -1 and 0. */
  WorkerIndex = 488,
  PoolSize = 492,
  /** The next record in the chain of `Root.Readers`, and whether the present thread knows that it is in it. */
  NextReader = 496,
  HasRead = 500,
  /** `ModeBit`s. */
  Mode = 504,
  /** The node to look at first for a hold that ends: the one taken next after the last that ended. */
  NextToEnd = 508,

  /** The barriers that the thread last waited at: pairs of address and serial number. */
  Barriers = 512,
  /** The served nodes whose owners this thread has yet to wake. */
  Deferred = 640,

  /** 64 bits each: the last value of `Team.Taken` that the thread saw, and the value at which its loop began. */
  TakenSeen = 736,
  LoopStart = 744,
  /** The count of the loop that it is in, or 0 between loops. */
  LoopCount = 752,
  /** atomic, the host's: tells its pool from others, and numbers its last task that asked for `runtime.signal`. */
  Pool = 756,
  Signalled = 760,
  Bytes = 768,
}

/** `Thread.Closing`: why a thread's waits are to end. */
export enum Ending {
  Pool = 1,
  /** Its task is being stopped. */
  Task = 2,
  /** The same, because the caller has cancelled a `runAll`. So every worker of its pool is. */
  Call = 3,
}

/** What the workers of one `runAll` share. See protocols/team.ts. */
export enum Team {
  Barrier = 0,
  /** atomic: set before any member is stopped with `Ending.Call`, since one that leaves can fail the rest first. */
  IsCancelled = 16,
  /** atomic, 64 bits: how many indices all its loops have handed out. */
  Taken = 64,
  Bytes = 128,
}

export enum Life {
  Free = 0,
  Live = 1,
  /** Certainly stopped, and not yet cleared up after. */
  Dead = 2,
  Mask = 3,
  Generation = 4,
}

/** `Thread.Mode`. Either bit turns the fast paths off. */
export enum ModeBit {
  Profiling = 1,
  CannotBlock = 2,
}

/** The fields that the queue-based primitives share. Each uses the ones that fit in its size. */
export enum Lock {
  /** atomic: the last node of the queue, or 0. The paper's `L`. */
  Tail = 0,
  /** McsLock's mark of a dead holder. The head owns it. */
  Mark = 4,
  /** Mutex, RwLock, Once: releases since the head last had its turn. The holder owns it, and waiters may glance at it. */
  Passes = 4,
  /** atomic: Condvar's next ticket. */
  Arrivals = 4,
  /** atomic, 64 bits: a gate. See queue/gate.ts. */
  Gate = 8,
  /** atomic: Once's function has returned. */
  Finished = 16,
  /** atomic, Condvar: no ticket below this one has a notification to pass on. It only rises. */
  Served = 16,
  /** atomic: how many waiters are done with a Condvar. Only those of pthread/condvar.ts count themselves. */
  Exits = 20,
}

/**
 * The value of a Mutex's, RwLock's or Once's gate:
 *
 * | Value       | Meaning                                                      |
 * |-------------|--------------------------------------------------------------|
 * | 0           | free for anyone                                              |
 * | T           | held by thread T                                             |
 * | T + Urgent  | held, and the head of the queue asks to be next              |
 * | Reserved    | free for the head of the queue alone, if there is a queue    |
 * | any + Died  | a holder died in its section and nobody has recovered it     |
 *
 * A stale `Urgent` or `Reserved` gives a later head an early turn. A missing one only delays the
 * head until the pass limit.
 */
export enum Word {
  Died = 1,
  Reserved = 2,
  Urgent = 4,
}

/** `State` and `Parties` are changed together, as 64 bits. */
export enum BarrierField {
  /** atomic: the low bits of the round, `BarrierBit`s and how many have arrived. */
  State = 0,
  /** atomic: the parties, as `Limit.Parties` masks them, and above them the high bits of the round. */
  Parties = 4,
  /** atomic: tells this barrier from a later one at the same address. */
  Serial = 8,
  /** atomic: 0 before its first wait, then one more than the pool of its users, or -1 if they are of several. */
  Users = 12,
}

/** A stale `Sleepers` costs one needless notify. A missing one would lose a wake-up. */
export enum BarrierBit {
  Arrived = 0x0fff,
  Sleepers = 0x1000,
  Broken = 0x2000,
  Round = 0x4000,
}

/** The directory's tree. A node has a link for each value of some bits of the address. */
export enum Directory {
  Bits = 4,
  TopShift = 29,
  LastShift = 5,
  NodeBytes = 64,
}

/** An entry of the directory. `Lock` is fixed for life and the rest are atomic. The counters have 64 bits. */
export enum Entry {
  Lock = 0,
  /** The next entry of the same granule, or 0. */
  Next = 4,
  /** A block that holds a byte count and then UTF-8, or 0. */
  Name = 8,
  Kind = 12,
  Acquisitions = 16,
  Contended = 24,
  Parks = 32,
  WaitedNs = 40,
  Bytes = 64,
}

export enum Size {
  Alignment = 8,
  McsLock = 8,
  Mutex = 16,
  RwLock = 16,
  Semaphore = 16,
  Barrier = 16,
  Condvar = 24,
  Once = 24,
  Largest = 24,
}

export enum Limit {
  Signature = 0x2173636d,
  Threads = 1024,
  HeldLocks = 4096,
  BuiltInHeld = 14,
  Parties = 4095,
  Permits = 0x7fffffff,
  NameBytes = 200,
  RememberedBarriers = 16,
  DeferredWakeUps = 24,
  /** What a reading of the clock counts as against `Root.SpinLimit`. With a lower limit, sections are not timed. */
  LoadsPerClockReading = 32,
}

/** The settings of the root that a host starts from. */
export enum Default {
  SpinLimit = 65536,
  PassLimit = 16384,
  ServeLimit = 256,
}

/** How a step of a request ended. The negative ones are errors. include/mcs.h fixes these numbers. */
export enum Status {
  Pending = 0,
  Done = 1,
  /** Done, as the last to reach a barrier. */
  Leader = 2,
  /** Done, and another thread has run the section. */
  Served = 3,
  /** Not done: the time ran out, or a try found the lock taken. */
  Refused = 4,

  NotOwner = -1,
  Deadlock = -2,
  CannotBlock = -3,
  OwnerDied = -4,
  BadAddress = -5,
  OutOfMemory = -6,
  TooManyLocks = -7,
  Closed = -8,
  BarrierBroken = -9,
  SectionFailed = -10,
  BadCount = -11,
  BadFree = -12,
  BadName = -13,
  TeamBroken = -14,
  BadLoop = -15,
  BadIndex = -16,
}

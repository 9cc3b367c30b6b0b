// The block of shared memory that one run works on. Valid in AssemblyScript and TypeScript.
// Things that different threads write are two cache lines apart, since lines are fetched in pairs.

export enum Arena {
  /** atomic: a `Phase`. The runner moves it on. */
  Phase = 0,
  /** atomic: how many threads wait for the start, and how many have got through their first turn. */
  Arrived = 128,
  Running = 132,
  /** atomic: 1 once any thread has taken a measured turn. */
  Counting = 136,
  Lock = 256,
  /** The lines that a section increments. The first word counts the sections. */
  Data = 512,
  DataBytes = 65536,
  Seats = 66048,
}

export enum Phase {
  Waiting = 0,
  Warming = 1,
  Measuring = 2,
  Stopped = 3,
}

/** One thread's part of the arena. */
export enum Seat {
  /** The caller's node, for `mcs-spin`. */
  Node = 0,
  /** f64: the turns taken while measuring, and in all. */
  Measured = 128,
  Total = 136,
  /** f64: the longest wait in milliseconds. */
  LongestWait = 144,
  /** Keeps the work outside the lock from being optimised away. */
  Sink = 152,
  SpanCount = 156,
  /** u32 counts of waits: see `Histogram`. */
  Histogram = 256,
  /** Triples of f64: when this thread asked, acquired and released. */
  Spans = 3072,
  /** A program has no spans, and keeps what belongs to one thread here. */
  Own = 3072,
  Bytes = 9216,
}

/** A wait in nanoseconds goes in the bucket of its top five bits, so it is known to within 3%. */
export enum Histogram {
  PerOctave = 16,
  Buckets = 640,
}

export enum Limit {
  Spans = 256,
  Lines = 1024,
}

export enum Hog {
  HoldMicroseconds = 100,
  PauseMicroseconds = 200,
}

/** Indexes the loops of index.ts. */
export enum Contender {
  Mutex = 0,
  Mcs = 1,
  McsRun = 2,
  McsSpin = 3,
  Futex = 4,
  Tas = 5,
  Ticket = 6,
  McsPlain = 7,
}

export enum Mode {
  Throughput = 0,
  Waits = 1,
  Hog = 2,
}

/** See programs/. */
export enum Program {
  Striped = 0,
  Transfer = 1,
  Walk = 2,
  Steal = 3,
  Queue = 4,
  ReadMostly = 5,
  Barrier = 6,
  Allocation = 7,
  Tasks = 8,
  ForkJoin = 9,
  Pipeline = 10,
  Request = 11,
  Cache = 12,
}

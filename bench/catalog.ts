// The locks and workloads that can be measured, and the limits of a benchmark's settings.

import { Contender, Hog, Limit, Program } from "./assembly/layout.js";

export interface LockEntry {
  about: string;
  /** Its loop in Wasm. Without one, it is called from JS. */
  contender?: Contender;
  /** Left out unless it is asked for. */
  optional?: boolean;
}

export const LOCKS: Record<string, LockEntry> = {
  mutex: { contender: Contender.Mutex, about: "Mutex: newcomers may overtake, a bounded number of times" },
  mcs: { contender: Contender.Mcs, about: "McsLock: strict FIFO order, parking after a spin" },
  "mcs-run": {
    contender: Contender.McsRun,
    about: "McsLock.run: the holder runs the queued sections in FIFO order",
  },
  "mcs-spin": {
    contender: Contender.McsSpin,
    about: "The paper's listing: FIFO, and it only spins",
    optional: true,
  },
  futex: { contender: Contender.Futex, about: "The usual three-state futex mutex; it can starve a thread" },
  tas: {
    contender: Contender.Tas,
    about: "Test-and-test-and-set with backoff; it only spins",
    optional: true,
  },
  ticket: {
    contender: Contender.Ticket,
    about: "A ticket lock: FIFO, and all spin on one word",
    optional: true,
  },
  "js-atomics": { about: "The futex mutex, written in JS on Atomics", optional: true },
  "mcs-plain": {
    contender: Contender.McsPlain,
    about: "An MCS lock that parks, with no timeouts or death handling",
    optional: true,
  },
  "js-mutex": { about: "Mutex, called from JS", optional: true },
  "js-mcs": { about: "McsLock, called from JS", optional: true },
};

/** The lock that the others are compared with. */
export const BASELINE = "futex";

export interface Workload {
  about: string;
  /** Shared cache lines incremented inside the lock, and xorshift steps outside it. */
  lines: number;
  steps: number;
  /** For a whole program: which one, and the only locks that it runs on. */
  program?: Program;
  locks?: string[];
  /** A program that does real work between its locks. */
  isPattern?: boolean;
  /** Left out unless it is asked for, and left out of the summary. */
  optional?: boolean;
}

function whole(program: Program, about: string, locks = ["mutex", "mcs", BASELINE]): Workload {
  return { program, about, locks, lines: 0, steps: 0 };
}

const pattern = (program: Program, about: string): Workload => ({
  ...whole(program, about),
  isPattern: true,
});

function plain(lines: number, steps: number): Workload {
  const outside = steps > 0 ? `${steps} xorshift steps` : "nothing";
  return {
    lines,
    steps,
    about: `${lines} cache line${lines > 1 ? "s" : ""} inside the lock, ${outside} outside`,
  };
}

export const WORKLOADS: Record<string, Workload> = {
  tasks: pattern(Program.Tasks, "one thread queues tasks of 1 to 5 µs, and the others run them"),
  "fork-join": pattern(Program.ForkJoin, "rounds that start with notifyAll, with shares of 50 to 200 µs"),
  pipeline: pattern(Program.Pipeline, "each thread is a stage of 0.5 µs, between two bounded queues"),
  request: pattern(
    Program.Request,
    "clients wait for their own replies from one server; each side works for 1 µs",
  ),
  cache: pattern(
    Program.Cache,
    "works for 1 µs, then looks under one lock; one turn in 10 computes and inserts",
  ),
  striped: whole(Program.Striped, "updates one of 1,024 locked buckets, picked at random"),
  transfer: whole(Program.Transfer, "takes two of 64 account locks, in address order, and moves a unit"),
  walk: whole(Program.Walk, "goes hand over hand along 8 locked nodes"),
  steal: whole(Program.Steal, "tries random locks of 16 until it gets one"),
  queue: whole(Program.Queue, "puts or takes one item of a queue of 64, on a lock and two condvars"),
  "read-mostly": whole(Program.ReadMostly, "reads a map under an RwLock; one turn in 20 writes", [
    "mutex",
    BASELINE,
  ]),
  tight: plain(1, 0),
  short: plain(4, 50),
  long: plain(32, 500),
  hog: {
    lines: 1,
    steps: 0,
    about: `one thread holds for ${Hog.HoldMicroseconds} µs and asks again at once; the others ask every ${Hog.PauseMicroseconds} µs`,
  },
  barrier: {
    ...whole(Program.Barrier, "passes a Barrier after 50 xorshift steps", ["mutex", BASELINE]),
    optional: true,
  },
  allocation: {
    ...whole(Program.Allocation, "makes strings, arrays and a map, with no lock", ["mutex"]),
    optional: true,
  },
};

const MOST_STEPS = 1_000_000;

/** A named workload, or one written as LINESxSTEPS. */
export function workloadNamed(name: string): Workload | undefined {
  if (Object.hasOwn(WORKLOADS, name)) return WORKLOADS[name];
  const [, lines, steps] = (/^(\d{1,4})x(\d{1,7})$/.exec(name) ?? []).map(Number);
  return lines && steps !== undefined && lines <= Limit.Lines && steps <= MOST_STEPS
    ? plain(lines, steps)
    : undefined;
}

export interface Settings {
  locks: string[];
  workloads: string[];
  threads: number[];
  /** Milliseconds measured in each run. */
  duration: number;
  repeat: number;
}

export const DEFAULTS: Settings = {
  locks: Object.keys(LOCKS).filter((name) => !LOCKS[name]?.optional),
  workloads: Object.keys(WORKLOADS).filter((name) => !WORKLOADS[name]?.optional),
  threads: [1, 2, 4, 16],
  duration: 40,
  repeat: 3,
};

export const MOST = { threads: 256, duration: 60_000, repeat: 100 };

export class SettingError extends Error {}

/** Those of the chosen locks that a workload runs on. */
export function locksFor(workload: string, locks: string[]): string[] {
  return locks.filter((lock) => workloadNamed(workload)?.locks?.includes(lock) ?? true);
}

/** Throws unless the settings leave something to measure. */
export function requireCells({ locks, workloads }: Settings): void {
  if (workloads.some((workload) => locksFor(workload, locks).length > 0)) return;
  const [first = ""] = workloads;
  throw new SettingError(`The workload ${first} runs only on ${workloadNamed(first)?.locks?.join(", ")}.`);
}

export function parseCount(text: string, most: number, least = 1): number {
  const value = /^\s*\d{1,9}\s*$/.test(text) ? Number(text) : -1;
  if (value < least || value > most) throw new SettingError(`Use a whole number from ${least} to ${most}.`);
  return value;
}

function parseList<T>(text: string, parseItem: (item: string) => T): T[] {
  const items = text.split(",", 65).map((item) => parseItem(item.trim()));
  if (items.length > 64) throw new SettingError("Give at most 64 values.");
  return [...new Set(items)];
}

/** Reads each setting from its text, in a flag or in the page's URL. A `SettingError` names the valid values. */
export const PARSERS: { [Name in keyof Settings]: (text: string) => Settings[Name] } = {
  locks: (text) =>
    parseList(text, (name) => {
      if (!Object.hasOwn(LOCKS, name))
        throw new SettingError(`The locks are: ${Object.keys(LOCKS).join(", ")}.`);
      return name;
    }),
  workloads: (text) =>
    parseList(text, (name) => {
      if (workloadNamed(name)) return name;
      const custom = `LINESxSTEPS such as 8x200, with up to ${Limit.Lines} lines and ${MOST_STEPS} steps`;
      throw new SettingError(`The workloads are: ${Object.keys(WORKLOADS).join(", ")}, or ${custom}.`);
    }),
  threads: (text) => parseList(text, (item) => parseCount(item, MOST.threads)).sort((a, b) => a - b),
  duration: (text) => parseCount(text, MOST.duration),
  repeat: (text) => parseCount(text, MOST.repeat),
};

// Async waits. Each request has a node in the primitive's own queue, like a blocking waiter, and
// takes the same steps in Wasm. This file only awaits between them.
//
// A thread's requests for one primitive cannot finish out of order, so only the oldest is polled.
// That makes any number of them cost linear time, with one `waitAsync` outstanding.

import { Kind, Limit, Node, Status } from "../../assembly/layout.js";
import { badArgument, requireMilliseconds } from "../errors/arguments.js";
import { closedError, endedWaitError, McsError, statusError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { every, notBefore } from "../platform/timers.js";
import type { Cancel } from "../platform/types.js";
import { Signals } from "./signals.js";
import type { Thread } from "./thread.js";

export interface WaitOptions {
  /** Milliseconds after which the wait rejects with `ERR_TIMEOUT`. Default: no limit. */
  timeout?: number;
  /** Aborting it rejects the wait with the signal's reason. */
  signal?: AbortSignal;
}

interface Request {
  node: number;
  line: Line;
  older?: Request;
  newer?: Request;
  stopTimer?: Cancel;
  signal?: AbortSignal;
  resolve(status: Status): void;
  reject(reason: unknown): void;
}

/** One thread's requests for one primitive. */
interface Line {
  address: number;
  oldest?: Request;
  newest?: Request;
  /** The word that a `waitAsync` is outstanding on, or 0. */
  watching: number;
  /** Its requests are for a Mutex or an McsLock, so none can succeed while this thread has its turn. */
  isExclusive: boolean;
  /** They count towards the limit of held locks once they are granted. */
  takesHold: boolean;
  stopStalling?: Cancel;
}

const NO_OPTIONS: WaitOptions = {};
const RESOLVED = Promise.resolve();
/** After this many turns in a row through `released`, the event loop gets its turn. */
const LONGEST_RUN = 256;
/** How many readers of a line are let in before their sections get a chance to run and end. */
const BATCH = 256;
/** How long a line waits for its thread to hold fewer locks. */
const STALL_MS = 5000;
/** Checks the options before anything is queued. */
export function checkOptions(options?: WaitOptions, names = "timeout or signal"): WaitOptions {
  if (options === undefined) return NO_OPTIONS;
  if (typeof options !== "object" || !options) throw badArgument("options", "{ timeout, signal }", options);
  const { timeout = Infinity, signal, ...others } = options;
  // A misspelt timeout would otherwise wait for ever.
  for (const name in others) throw badArgument("An option", names, name);
  if (signal !== undefined && typeof signal?.addEventListener !== "function")
    throw badArgument("signal", "an AbortSignal", signal);
  return { timeout: requireMilliseconds("timeout", timeout), signal };
}

/** The same for a wait that is about to begin, which an abort has already ended. */
export function checkWait(options?: WaitOptions): WaitOptions {
  const checked = checkOptions(options);
  if (checked.signal?.aborted) throw checked.signal.reason;
  return checked;
}

export class Requests {
  isClosed = false;
  readonly #thread: Thread;
  readonly #describe: (address: number, node: number) => string;
  readonly #lines = new Map<number, Line>();
  readonly #signals = new Signals<Request>((request, reason) => this.#giveUp(request, reason));
  /** The lines to advance when the event loop next turns, and the calls of `released` since it last did. */
  readonly #due = new Set<Line>();
  #run = 0;
  /** The lines that wait for this thread to hold fewer locks. */
  readonly #cramped = new Set<Line>();
  #stopTicking: Cancel | undefined;

  /** `describe` words what a node waits for, for the message of a timeout. */
  constructor(thread: Thread, describe: (address: number, node: number) => string) {
    this.#thread = thread;
    this.#describe = describe;
  }

  /** Asks for the primitive in `role`. Throws at once if the request is refused. */
  acquire(address: number, role: number, options?: WaitOptions): Status | Promise<Status> {
    const checked = checkWait(options);
    const node = this.#thread.core.request(address, role, this.#lines.has(address));
    return node < Node.Bytes ? node : this.follow(address, node, checked);
  }

  /** Sees a queued node through to the end of its request. */
  follow(address: number, node: number, { timeout = Infinity, signal }: WaitOptions): Promise<Status> {
    return new Promise((resolve, reject) => {
      const line = this.#lines.get(address) ?? this.#addLine(address, node);
      const request: Request = { node, line, older: line.newest, signal, resolve, reject };
      if (line.newest) line.newest.newer = request;
      else line.oldest = request;
      line.newest = request;
      if (signal) this.#signals.add(signal, request);
      if (timeout !== Infinity)
        request.stopTimer = notBefore(platform, timeout, () => this.#expire(request, timeout));
      // A pending `waitAsync` keeps no process alive, and Deno delivers it only when its loop turns.
      this.#stopTicking ??= every(platform, "waitAsync" in Atomics ? platform.tickMs : 1, () =>
        this.#advanceAll(),
      );
      if (this.isClosed) this.close();
      else if (line.oldest === request) this.#advance(line);
    });
  }

  #addLine(address: number, node: number): Line {
    const kind = this.#thread.load(node + Node.Role) & Kind.Mask;
    const isExclusive = kind === Kind.Mutex || kind === Kind.Mcs;
    const takesHold = kind !== Kind.Semaphore && kind !== Kind.Condvar && kind !== Kind.Barrier;
    const line = { address, watching: 0, isExclusive, takesHold };
    this.#lines.set(address, line);
    return line;
  }

  /** JS has released this lock. The thread's next request for it need not wait for a `waitAsync` to say so. */
  released(address: number): void {
    if (this.#lines.size === 0) return;
    for (const cramped of this.#cramped) this.#advanceSoon(cramped);
    this.#cramped.clear();
    const line = this.#lines.get(address);
    if (!line?.isExclusive) return;
    this.#advanceSoon(line);
    if (this.#run++ < LONGEST_RUN) RESOLVED.then(() => this.#advance(line));
  }

  #advanceSoon(line: Line): void {
    const isScheduled = this.#due.size > 0;
    this.#due.add(line);
    if (isScheduled) return;
    platform.soon(() => {
      const lines = [...this.#due];
      this.#due.clear();
      this.#run = 0;
      for (const due of lines) this.#advance(due);
    });
  }

  get arePending(): boolean {
    return this.#lines.size > 0;
  }

  /** Whether waits are being ended: by `close`, or by the pool, which stops a task in the same way. */
  get isEnding(): boolean {
    return this.isClosed || this.#thread.ending > 0;
  }

  /** Gives up one request for a primitive, if it is still pending. */
  withdraw(address: number, isIt: (node: number) => boolean, reason: unknown): void {
    let request = this.#lines.get(address)?.newest;
    while (request && !isIt(request.node)) request = request.older;
    if (request) this.#giveUp(request, reason);
  }

  /** Rejects every pending request, and from now on every one that would have to wait. */
  close(): void {
    this.isClosed = true;
    for (const line of this.#lines.values()) {
      while (line.newest) this.#giveUp(line.newest, closedError("runtime"));
    }
  }

  #advanceAll(): void {
    for (const line of this.#lines.values()) this.#advance(line);
  }

  #advance(line: Line): void {
    const thread = this.#thread;
    for (let request = line.oldest, granted = 0; request; request = line.oldest) {
      let status: Status;
      try {
        if (line.takesHold && thread.core.holdCount() >= Limit.HeldLocks && !this.isEnding) {
          this.#awaitRoom(line);
          return;
        }
        line.stopStalling?.();
        line.stopStalling = undefined;
        status = thread.core.poll(request.node);
      } catch (error) {
        this.#remove(request).reject(error);
        continue;
      }
      if (status === Status.Pending) {
        if (this.isEnding) this.#giveUp(request, endedWaitError());
        else if (this.#watch(line, request.node)) return;
        continue;
      }
      this.#remove(request).resolve(status);
      const pauses = line.isExclusive || (line.takesHold && ++granted === BATCH);
      // The next one is often ready as soon as this one's section has run, however that ends.
      if (line.oldest && (pauses || !("waitAsync" in Atomics))) this.#advanceSoon(line);
      if (pauses) return;
    }
  }

  /** The thread holds as many locks as it may. The line waits for a release, but not for ever. */
  #awaitRoom(line: Line): void {
    this.#cramped.add(line);
    line.stopStalling ??= platform.after(STALL_MS, () => {
      line.stopStalling = undefined;
      if (this.#thread.ended || this.#thread.core.holdCount() < Limit.HeldLocks) return this.#advance(line);
      while (line.newest) this.#giveUp(line.newest, statusError(Status.TooManyLocks, line.address, "", 0));
    });
  }

  /** Arranges for the line to advance when the node's word changes. Returns false if it already has. */
  #watch(line: Line, node: number): boolean {
    const thread = this.#thread;
    const address = thread.load(node + Node.Watch);
    const expected = thread.load(node + Node.Expect);
    if (line.watching || !("waitAsync" in Atomics))
      return line.watching !== 0 || thread.load(address) === expected;
    const wait = Atomics.waitAsync(thread.words(address), address >>> 2, expected);
    if (!wait.async) return false;
    thread.core.countPark(node);
    line.watching = address;
    wait.value.then(() => {
      line.watching = 0;
      this.#advance(line);
    });
    return true;
  }

  #expire(request: Request, timeout: number): void {
    const { line } = request;
    if (line.oldest === request) this.#advance(line);
    if (!request.node) return;
    const holder = this.#describe(line.address, request.node);
    this.#giveUp(
      request,
      new McsError("ERR_TIMEOUT", `Gave up after ${timeout} ms of waiting for ${holder}.`),
    );
  }

  #giveUp(request: Request, reason: unknown): void {
    const { line } = request;
    const wasOldest = line.oldest === request;
    const status = this.#thread.ended ? Status.Refused : this.#thread.core.cancel(request.node);
    this.#remove(request);
    if (status === Status.Refused) request.reject(reason);
    else request.resolve(status);
    if (wasOldest) RESOLVED.then(() => this.#advance(line));
    this.#thread.stopping.notice();
  }

  #remove(request: Request): Request {
    const { line, older, newer, signal } = request;
    if (older) older.newer = newer;
    else line.oldest = newer;
    if (newer) newer.older = older;
    else line.newest = older;
    request.node = 0;
    request.stopTimer?.();
    // A `waitAsync` cannot be cancelled, only woken. Other waiters on the word shrug that off.
    if (!older && line.watching) Atomics.notify(this.#thread.words(line.watching), line.watching >>> 2);

    if (signal) this.#signals.remove(signal, request);
    if (!line.oldest) {
      this.#lines.delete(line.address);
      line.stopStalling?.();
    }
    if (this.#lines.size === 0) {
      this.#stopTicking?.();
      this.#stopTicking = undefined;
    }
    return request;
  }
}

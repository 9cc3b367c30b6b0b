// Async waits. Each request has a node in the primitive's own queue, like a blocking waiter, and
// takes the same steps in Wasm. This file only awaits between them.
//
// A thread's requests for one primitive cannot finish out of order, so only the oldest is polled.
// That makes any number of them cost linear time, with one `waitAsync` outstanding.

import { Kind, Node, Status } from "../../assembly/layout.js";
import { badArgument, requireMilliseconds } from "../errors/arguments.js";
import { closedError, McsError } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { now, type Thread } from "./thread.js";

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
  timer?: ReturnType<typeof setTimeout>;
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
}

const NO_OPTIONS: WaitOptions = {};
const RESOLVED = Promise.resolve();
/** After this many turns in a row through `released`, the event loop gets its turn. */
const LONGEST_RUN = 256;
const LONGEST_TIMER = 2 ** 31 - 1;

/** Checks the options before anything is queued, and throws if the signal has been aborted. */
export function checkOptions(options?: WaitOptions): WaitOptions {
  if (options === undefined) return NO_OPTIONS;
  if (typeof options !== "object" || !options) throw badArgument("options", "{ timeout, signal }", options);
  const { timeout = Infinity, signal, ...others } = options;
  // A misspelt timeout would otherwise wait for ever.
  for (const name in others) throw badArgument("An option", "timeout or signal", name);
  if (signal !== undefined && typeof signal?.addEventListener !== "function")
    throw badArgument("signal", "an AbortSignal", signal);
  if (signal?.aborted) throw signal.reason;
  return { timeout: requireMilliseconds("timeout", timeout), signal };
}

export class Requests {
  isClosed = false;
  readonly #thread: Thread;
  readonly #describe: (address: number, node: number) => string;
  readonly #lines = new Map<number, Line>();
  /** One listener serves all the requests that share a signal. */
  readonly #signals = new Map<AbortSignal, { requests: Set<Request>; listener: () => void }>();
  /** The lines to advance when the event loop next turns, and the calls of `released` since it last did. */
  readonly #due = new Set<Line>();
  #run = 0;
  #ticker: ReturnType<typeof setInterval> | undefined;

  /** `describe` words what a node waits for, for the message of a timeout. */
  constructor(thread: Thread, describe: (address: number, node: number) => string) {
    this.#thread = thread;
    this.#describe = describe;
  }

  /** Asks for the primitive in `role`. Throws at once if the request is refused. */
  acquire(address: number, role: number, options?: WaitOptions): Status | Promise<Status> {
    const checked = checkOptions(options);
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
      if (signal) this.#listen(signal, request);
      if (timeout !== Infinity) this.#expireAt(now() + timeout, timeout, request);
      // A pending `waitAsync` keeps no process alive, and Deno delivers it only when its loop turns.
      this.#ticker ??= setInterval(() => this.#advanceAll(), "waitAsync" in Atomics ? platform.tickMs : 1);
      if (this.isClosed) this.close();
      else if (line.oldest === request) this.#advance(line);
    });
  }

  #addLine(address: number, node: number): Line {
    const kind = this.#thread.load(node + Node.Role) & Kind.Mask;
    const line = { address, watching: 0, isExclusive: kind === Kind.Mutex || kind === Kind.Mcs };
    this.#lines.set(address, line);
    return line;
  }

  /** JS has released this lock. The thread's next request for it need not wait for a `waitAsync` to say so. */
  released(address: number): void {
    const line = this.#lines.size > 0 ? this.#lines.get(address) : undefined;
    if (!line) return;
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
    for (let request = line.oldest; request; request = line.oldest) {
      let status: Status;
      try {
        status = thread.core.poll(request.node);
      } catch (error) {
        this.#remove(request).reject(error);
        continue;
      }
      if (status !== Status.Pending) {
        this.#remove(request).resolve(status);
        if (!line.isExclusive && "waitAsync" in Atomics) continue;
        // The next one is often ready as soon as this one's section has run, however that ends.
        if (line.oldest) this.#advanceSoon(line);
        if (line.isExclusive) return;
      } else if (this.#watch(line, request.node)) {
        return;
      }
    }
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

  #expireAt(deadline: number, timeout: number, request: Request): void {
    const expire = (): void => {
      // Timers can fire early, and cannot be set as far ahead as a caller may ask.
      if (now() < deadline) {
        this.#expireAt(deadline, timeout, request);
        return;
      }
      const { address } = request.line;
      if (request.line.oldest === request) this.#advance(request.line);
      if (!request.node) return;
      const holder = this.#describe(address, request.node);
      this.#giveUp(
        request,
        new McsError("ERR_TIMEOUT", `Gave up after ${timeout} ms of waiting for ${holder}.`),
      );
    };
    request.timer = setTimeout(expire, Math.min(Math.max(0, deadline - now()), LONGEST_TIMER));
  }

  #listen(signal: AbortSignal, request: Request): void {
    let entry = this.#signals.get(signal);
    if (!entry) {
      const requests = new Set<Request>();
      const listener = (): void => {
        for (const aborted of requests) this.#giveUp(aborted, signal.reason);
      };
      entry = { requests, listener };
      this.#signals.set(signal, entry);
      signal.addEventListener("abort", listener);
    }
    entry.requests.add(request);
  }

  #giveUp(request: Request, reason: unknown): void {
    const { line } = request;
    const wasOldest = line.oldest === request;
    const status = this.#thread.ended ? Status.Refused : this.#thread.core.cancel(request.node);
    this.#remove(request);
    if (status === Status.Refused) request.reject(reason);
    else request.resolve(status);
    if (wasOldest) queueMicrotask(() => this.#advance(line));
  }

  #remove(request: Request): Request {
    const { line, older, newer, signal } = request;
    if (older) older.newer = newer;
    else line.oldest = newer;
    if (newer) newer.older = older;
    else line.newest = older;
    request.node = 0;
    clearTimeout(request.timer);
    // A `waitAsync` cannot be cancelled, only woken. Other waiters on the word shrug that off.
    if (!older && line.watching) Atomics.notify(this.#thread.words(line.watching), line.watching >>> 2);

    const entry = signal && this.#signals.get(signal);
    if (entry?.requests.delete(request) && entry.requests.size === 0 && signal) {
      signal.removeEventListener("abort", entry.listener);
      this.#signals.delete(signal);
    }
    if (!line.oldest) this.#lines.delete(line.address);
    if (this.#lines.size === 0) {
      clearInterval(this.#ticker);
      this.#ticker = undefined;
    }
    return request;
  }
}

// Random programs on the async API, each step checked against a model in which every queue is an array.

import fc from "fast-check";
import { expect, test } from "vitest";
import { Condvar, McsLock, Mutex, Runtime, RwLock, Semaphore } from "../../dist/src/index.js";
import { expectCode, stateOf } from "../support/runtime.js";

const PERMITS = 2;
const KINDS = [
  { make: (runtime) => new Mutex(runtime), ask: ["lockAsync"], attempt: "tryLock", waits: true },
  { make: (runtime) => new McsLock(runtime), ask: ["lockAsync"], attempt: "tryLock", waits: true },
  {
    make: (runtime) => new RwLock(runtime),
    ask: ["writeLockAsync", "readLockAsync"],
    attempt: "tryWriteLock",
  },
  {
    make: (runtime) => new Semaphore(runtime, PERMITS),
    ask: ["acquireAsync"],
    attempt: "tryAcquire",
    counts: true,
  },
];

/** One primitive and its model. A request has the outcome that is `due` by the model, and the one that was `seen`. */
class Subject {
  holders = [];
  queue = [];
  /** The request that waits on the condvar. */
  sleeper;
  requests = [];

  constructor(runtime, kind) {
    Object.assign(this, { runtime, kind, real: kind.make(runtime), condvar: new Condvar(runtime) });
  }

  #track(request, start) {
    Object.assign(request, {
      controller: new AbortController(),
      due: "pending",
      seen: "pending",
      prize: "granted",
    });
    start({ signal: request.controller.signal }).then(
      (guard) => Object.assign(request, { seen: "granted", guard: request.guard ?? guard }),
      (error) => Object.assign(request, { seen: error.code ?? error }),
    );
    this.requests.push(request);
    return request;
  }

  #admits({ isShared }) {
    if (this.kind.counts) return this.holders.length < PERMITS;
    return this.holders.every((holder) => isShared && holder.isShared);
  }

  grant() {
    while (this.queue.length > 0 && this.#admits(this.queue[0])) {
      const request = this.queue.shift();
      request.due = request.prize;
      this.holders.push(request);
    }
  }

  ask(choice) {
    const method = this.kind.ask[choice % this.kind.ask.length];
    this.queue.push(
      this.#track({ isShared: method === "readLockAsync" }, (options) => this.real[method](options)),
    );
  }

  attempt() {
    const isFree = this.queue.length === 0 && this.#admits({});
    expect(this.real[this.kind.attempt]()).toBe(isFree);
    if (isFree) this.real[this.kind.counts ? "release" : this.kind.waits ? "unlock" : "writeUnlock"]();
  }

  release(choice) {
    const [holder] = this.holders.splice(choice % this.holders.length, 1);
    if (holder && this.kind.counts) this.real.release();
    if (!holder || this.kind.counts) return;
    holder.guard.unlock();
    expectCode(() => holder.guard.unlock(), "ERR_NOT_OWNER");
  }

  abort(choice) {
    const request = [...this.queue, this.sleeper][choice % (this.queue.length + 1)];
    // A waiter that is on its way back to the lock no longer heeds its signal.
    if (!request || request.isReturning) return;
    request.controller.abort("aborted");
    if (request === this.sleeper) return this.#wake("aborted");
    this.queue.splice(this.queue.indexOf(request), 1);
    request.due = "aborted";
  }

  wait() {
    const isBusy = this.sleeper || this.queue.some(({ isReturning }) => isReturning);
    if (!this.kind.waits || isBusy || this.holders.length === 0) return;
    const { guard } = this.holders.pop();
    this.sleeper = this.#track({ guard }, (options) => this.condvar.waitAsync(this.real, options));
  }

  notify() {
    this.condvar.notifyOne();
    if (this.sleeper) this.#wake("granted");
  }

  #wake(prize) {
    this.queue.push(Object.assign(this.sleeper, { prize, isReturning: true }));
    this.sleeper = undefined;
  }

  free() {
    const isInUse = this.queue.length > 0 || this.sleeper || (this.holders.length > 0 && !this.kind.counts);
    if (isInUse) return expectCode(() => this.real.free(), "ERR_IN_USE");
    this.real.free();
    expectCode(() => this.real[this.kind.attempt](), "ERR_BAD_ADDRESS");
    Object.assign(this, { real: this.kind.make(this.runtime), holders: [] });
  }

  /** Turns the event loop until all that is due has happened. Anything else that happens fails at once. */
  async agree(isOpen = true) {
    const isQueued = () => (stateOf(this.runtime, this.real)?.waiters.length ?? 0) === this.queue.length;
    do {
      await new Promise(setImmediate);
      for (const { due, seen } of this.requests) expect([due, "pending"]).toContain(seen);
    } while (this.requests.some(({ due, seen }) => due !== seen) || (isOpen && !isQueued()));
  }
}

const VERBS = ["ask", "ask", "ask", "release", "release", "attempt", "abort", "wait", "notify", "free"];
const step = fc.tuple(fc.constantFrom(...VERBS), fc.nat(1), fc.nat(7));
const kinds = fc.tuple(fc.nat(KINDS.length - 1), fc.nat(KINDS.length - 1));

test("requests, aborts, waits, frees and a close do what the model says", async () => {
  let runtime = await Runtime.create({ memoryBytes: 32 * 2 ** 20 });
  const { handle } = runtime;
  const property = fc.asyncProperty(
    kinds,
    fc.array(step, { maxLength: 80, size: "max" }),
    async (pair, steps) => {
      const subjects = pair.map((kind) => new Subject(runtime, KINDS[kind]));
      for (const [verb, index, choice] of steps) {
        subjects[index][verb](choice);
        subjects[index].grant();
        await subjects[index].agree();
      }
      for (const { requests } of subjects)
        for (const request of requests) if (request.due === "pending") request.due = "ERR_CLOSED";
      await runtime.close();
      for (const subject of subjects) await subject.agree(false);
      runtime = await Runtime.attach(handle);
      expect(runtime.inspect().locks.flatMap(({ waiters }) => waiters)).toEqual([]);
    },
  );
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: 300,
    timeout: 10_000,
    endOnFailure: true,
  });
  await runtime.close();
});

// What the torture test's threads share, and the moves that they make on it.

import { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore } from "../../dist/src/index.js";

export const SEATS = 4;
const ONCES = 4096;

/** The words of one ledger. A section adds 1 to `First`, to its seat's tally and to `Last`, in that order. */
const Ledger = { First: 0, Last: 1, Faults: 2, Tallies: 4, Words: 16 };

export const COUNTS = [
  "repairs",
  "gaveUp",
  "released",
  "acquired",
  "passes",
  "leads",
  "barrier",
  "onceCalls",
  "onceRuns",
  "faults",
];

/** xorshift32 */
export function randomFrom(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1;
  return (bound) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return (state >>> 0) % bound;
  };
}

export function layOut(runtime, kills) {
  const sizes = {
    mutex: 64,
    fifo: 64,
    rwLock: 64,
    condvar: 64,
    semaphore: 64,
    ledgers: 3 * Ledger.Words * 4,
    counts: 64,
    moves: 64,
  };
  const rows = { barriers: (kills + 2) * Barrier.BYTES, onces: ONCES * Once.BYTES, onceResults: ONCES * 4 };
  return Object.fromEntries(
    Object.entries({ ...sizes, ...rows }).map(([name, bytes]) => [name, runtime.alloc(bytes)]),
  );
}

export class World {
  constructor(runtime, addresses, seat, seed) {
    const words = (address, count) => new Int32Array(runtime.memory.buffer, address, count);
    Object.assign(this, { runtime, addresses, seat, random: randomFrom(seed) });
    this.locks = [
      Mutex.at(runtime, addresses.mutex),
      McsLock.at(runtime, addresses.fifo),
      RwLock.at(runtime, addresses.rwLock),
    ];
    this.ledgers = this.locks.map((_, index) =>
      words(addresses.ledgers + index * Ledger.Words * 4, Ledger.Words),
    );
    this.condvar = Condvar.at(runtime, addresses.condvar);
    this.semaphore = Semaphore.at(runtime, addresses.semaphore);
    this.counts = words(addresses.counts, COUNTS.length);
    this.moves = words(addresses.moves, SEATS + 1);
    this.onceResults = words(addresses.onceResults, ONCES);
  }

  count(name, amount = 1) {
    return Atomics.add(this.counts, COUNTS.indexOf(name), amount);
  }

  /** Sections that saw a ledger half updated, or whose updates were lost. */
  get faults() {
    return this.ledgers.reduce((total, ledger) => total + ledger[Ledger.Faults], this.count("faults", 0));
  }

  get sections() {
    return this.ledgers.reduce((total, ledger) => total + ledger[Ledger.Last], 0);
  }

  section(index, writes = true) {
    this.runtime.exports[writes ? "update" : "audit"](this.ledgers[index].byteOffset, this.seat);
  }

  async recover(index) {
    const ledger = this.ledgers[index];
    await this.locks[index].recoverAsync(() => {
      ledger.fill(
        ledger.subarray(Ledger.Tallies).reduce((a, b) => a + b),
        Ledger.First,
        Ledger.Last + 1,
      );
      this.count("repairs");
    });
  }

  /** A timeout, an abort in a moment, or neither. */
  patience(mayWaitForEver) {
    const way = this.random(mayWaitForEver ? 3 : 2);
    if (way !== 1) return way === 0 ? { timeout: this.random(2) } : {};
    const controller = new AbortController();
    setImmediate(() => controller.abort(Object.assign(new Error("aborted"), { code: "ERR_TIMEOUT" })));
    return { signal: controller.signal };
  }

  /** `name` is "Lock", "ReadLock" or "WriteLock". */
  async turn(index, name, mayBlock) {
    const lock = this.locks[index];
    const verb = name[0].toLowerCase() + name.slice(1);
    const way = this.random(mayBlock ? 8 : 2);
    let taken;
    if (way === 0) taken = await lock[`${verb}Async`](this.patience(true));
    else if (way === 1) taken = lock[`try${name}`]();
    else taken = way < 4 ? lock[`try${name}For`](this.random(3) / 20) : lock[verb]();
    if (!taken) return this.count("gaveUp");
    this.section(index, name !== "ReadLock");
    if (name === "Lock" && mayBlock && this.random(16) === 0) await this.nested(index);
    return lock[verb.replace("lock", "unlock").replace("Lock", "Unlock")]();
  }

  /** With the Mutex held, waits on the condvar. With the McsLock held, takes the RwLock too. */
  async nested(index) {
    if (index === 1) return this.attempt(2, () => this.turn(2, "WriteLock", true));
    if (this.random(2) === 0) this.condvar.waitFor(this.locks[0], 0.2);
    else
      await this.condvar
        .waitAsync(this.locks[0], this.patience(false))
        .catch((error) => error.code === "ERR_TIMEOUT" || Promise.reject(error));
    return this.section(0);
  }

  async permit(mayBlock) {
    if (this.random(3) === 0) {
      this.count("released");
      this.semaphore.release();
    } else if (
      mayBlock && this.random(4) > 0
        ? this.semaphore.tryAcquireFor(0.05)
        : await this.semaphore.acquireAsync(this.patience(false)).then(() => true)
    ) {
      if (this.count("acquired") >= this.count("released", 0)) this.count("faults");
    }
  }

  async meet() {
    const index = this.count("barrier", 0);
    const barrier = Barrier.at(this.runtime, this.addresses.barriers + index * Barrier.BYTES).init(2);
    try {
      this.count("leads", Number(await barrier.waitAsync(this.patience(false))));
      this.count("passes");
    } catch (error) {
      if (error.code !== "ERR_BARRIER_BROKEN") throw error;
      Atomics.compareExchange(this.counts, COUNTS.indexOf("barrier"), index, index + 1);
    }
  }

  async callOnce(mayBlock) {
    const index = (this.count("onceCalls") >> 3) % ONCES;
    const once = Once.at(this.runtime, this.addresses.onces + index * Once.BYTES);
    const initialise = () => {
      this.count("onceRuns");
      this.onceResults[index] = 1;
    };
    await (mayBlock ? once.call(initialise) : once.callAsync(initialise));
    if (this.onceResults[index] !== 1) this.count("faults");
  }

  async attempt(index, move) {
    try {
      await move();
    } catch (error) {
      if (error.code === "ERR_TIMEOUT") this.count("gaveUp");
      else if (error.code === "ERR_OWNER_DIED" || error.code === "ERR_SECTION_FAILED")
        await this.recover(index);
      else throw error;
    }
  }

  async move(mayBlock) {
    const { exports } = this.runtime;
    const burst = (index, how) => () =>
      mayBlock &&
      exports.burst(how, this.locks[index].address, this.ledgers[index].byteOffset, this.seat, 50);
    const moves = [
      [0, () => this.turn(0, "Lock", mayBlock)],
      [1, () => this.turn(1, "Lock", mayBlock)],
      [2, () => this.turn(2, "WriteLock", mayBlock)],
      [2, () => this.turn(2, "ReadLock", mayBlock)],
      [0, burst(0, 0)],
      [1, burst(1, 1)],
      [1, burst(1, 2)],
      [0, () => this.condvar[this.random(2) ? "notifyOne" : "notifyAll"]()],
      [0, () => this.permit(mayBlock)],
      [0, () => this.random(4) === 0 && this.meet()],
      [0, () => this.callOnce(mayBlock)],
    ];
    await this.attempt(...moves[this.random(moves.length)]);
    Atomics.add(this.moves, this.seat, 1);
  }
}

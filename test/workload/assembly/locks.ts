// Locks that the workload makes for itself, and every method of their classes.

import * as mcs from "mcs-wasm/assembly";
import { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore, workerIndex } from "mcs-wasm/assembly";
import { Renamed } from "./reexport";

@unmanaged
class Account extends Mutex {
  constructor(public balance: i32) {
    super();
  }
}

@unmanaged
class Ledger {
  lock: McsLock = new McsLock();
  total: i32 = 0;
}

class Statics {
  @lazy static lock: Mutex = new Mutex();
  @lazy static account: Account = new Account(0);
}

const mutex = new Mutex();
const fifo = new McsLock();
const condvar = new Condvar();
const rwlock = new RwLock();
const semaphore = new Semaphore(2);
const barrier = new Barrier(3);
const once = new Once();
const qualified = new mcs.Mutex();
const renamed = new Renamed();
const stripes = [new Mutex(), new Mutex()];
const treasury = new Account(new Account(500).balance);

const COUNT = memory.data(4, 4);
const TURN = memory.data(4, 4);

function add(amount: usize): void {
  store<i32>(COUNT, load<i32>(COUNT) + i32(amount));
}

export function count(): i32 {
  return load<i32>(COUNT);
}

export function addresses(): usize[] {
  const plain = [mutex, qualified, renamed, Statics.lock, Statics.account, stripes[0], stripes[1]];
  const others = [fifo.address, condvar.address, rwlock.address, semaphore.address, barrier.address];
  return plain
    .map<usize>((lock: Mutex) => lock.address)
    .concat(others.concat([once.address, treasury.address]));
}

export function sizes(): i32[] {
  return [
    Mutex.BYTES,
    McsLock.BYTES,
    Condvar.BYTES,
    RwLock.BYTES,
    Semaphore.BYTES,
    Barrier.BYTES,
    Once.BYTES,
  ];
}

export function countWithMutex(times: i32): void {
  for (let i = 0; i < times; i++) {
    mutex.lock();
    add(1);
    mutex.unlock();
  }
}

export function countWithFifo(times: i32): void {
  for (let i = 0; i < times; i++) {
    fifo.lock();
    add(1);
    fifo.unlock();
  }
}

export function countWithRun(times: i32): void {
  for (let i = 0; i < times; i++) fifo.run(add, 1);
}

export function countWithRwLock(times: i32): void {
  for (let i = 0; i < times; i++) {
    rwlock.writeLock();
    add(2);
    add(-1);
    rwlock.writeUnlock();
    rwlock.readLock();
    const seen = atomic.load<i32>(COUNT);
    assert(seen == atomic.load<i32>(COUNT));
    rwlock.readUnlock();
  }
}

export function countInTurns(times: i32): void {
  for (let i = 0; i < times; i++) {
    mutex.lock();
    while (load<i32>(TURN) % 3 != workerIndex()) condvar.wait(mutex);
    store<i32>(TURN, load<i32>(TURN) + 1);
    add(1);
    condvar.notifyAll();
    mutex.unlock();
  }
}

export function countWithPermit(address: usize, times: i32): void {
  const permit = Semaphore.at(address);
  for (let i = 0; i < times; i++) {
    permit.acquire();
    add(1);
    permit.release();
  }
}

export function countOnce(address: usize): i32 {
  once.call(() => add(1));
  Once.at(address).call(() => add(10));
  return count();
}

export function takePermit(): bool {
  return semaphore.tryAcquire();
}

export function leadRounds(address: usize, rounds: i32): i32 {
  const meeting = address ? Barrier.at(address).init(3) : barrier;
  let led = 0;
  for (let i = 0; i < rounds; i++) if (meeting.wait()) led++;
  return led;
}

/** Tries each way to take the primitives at these addresses, and gives back what it gets. */
export function tryAll(mutexAt: usize, fifoAt: usize, rwlockAt: usize, semaphoreAt: usize): bool[] {
  const results: bool[] = [];
  for (let timed = 0; timed < 2; timed++) {
    const a = Mutex.at(mutexAt);
    const b = McsLock.at(fifoAt);
    const c = RwLock.at(rwlockAt);
    const d = Semaphore.at(semaphoreAt);
    if (note(results, timed ? a.tryLockFor(1) : a.tryLock())) a.unlock();
    if (note(results, timed ? b.tryLockFor(1) : b.tryLock())) b.unlock();
    if (note(results, timed ? c.tryReadLockFor(1) : c.tryReadLock())) c.readUnlock();
    if (note(results, timed ? c.tryWriteLockFor(1) : c.tryWriteLock())) c.writeUnlock();
    if (note(results, timed ? d.tryAcquireFor(1) : d.tryAcquire())) d.release(1);
  }
  return results;
}

function note(results: bool[], result: bool): bool {
  results.push(result);
  return result;
}

export function waitUnnotified(): bool {
  fifo.lock();
  const notified = condvar.waitFor(fifo, 1);
  fifo.unlock();
  return notified;
}

export function notifyOne(address: usize): void {
  Condvar.at(address).notifyOne();
}

export function holdNamed(name: string): usize {
  mutex.setName(name);
  mutex.lock();
  return mutex.address;
}

export function unlock(address: usize): void {
  Mutex.at(address).unlock();
}

export function makeRecords(): usize[] {
  return [
    new Account(7).address,
    changetype<usize>(new Ledger()),
    new Semaphore(1).address,
    new Barrier(1).address,
  ];
}

export function deposit(accountAt: usize, ledgerAt: usize, times: i32): void {
  const account = changetype<Account>(accountAt);
  const ledger = changetype<Ledger>(ledgerAt);
  for (let i = 0; i < times; i++) {
    treasury.lock();
    treasury.balance--;
    treasury.unlock();
    account.lock();
    account.balance++;
    account.unlock();
    ledger.lock.lock();
    ledger.total++;
    ledger.lock.unlock();
  }
}

export function balances(accountAt: usize, ledgerAt: usize): i32[] {
  return [treasury.balance, changetype<Account>(accountAt).balance, changetype<Ledger>(ledgerAt).total];
}

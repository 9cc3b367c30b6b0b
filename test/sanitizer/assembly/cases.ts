// Tasks for two workers. Their steps are JS imports that order nothing, so each case takes the same course in every run.

import {
  alloc,
  Barrier,
  Condvar,
  free,
  McsLock,
  Mutex,
  Once,
  RwLock,
  Semaphore,
  team,
  workerIndex,
} from "mcs-wasm/assembly";
import { awaitStep, endStep } from "./steps";

const data = memory.data(64, 16);
const left = new Mutex();
const right = new Mutex();
const outer = new Mutex();
const fifo = new McsLock();
const table = new RwLock();
const changed = new Condvar();
const permits = new Semaphore(2);
const signal = new Semaphore(0);
const barrier = new Barrier(2);
const once = new Once();

export function nameLocks(): void {
  left.setName("left");
  right.setName("right \u001b[31m");
  table.setName("table");
}

function bump(address: usize): void {
  store<i32>(address, load<i32>(address) + 1); // The line of `bump`.
}

/** Worker 0 runs it, and only then worker 1. */
function inTurn(part: (isFirst: bool) => void): void {
  awaitStep(workerIndex());
  part(workerIndex() == 0);
  endStep();
}

export function racyCounter(): void {
  inTurn(() => bump(data));
}

export function racyUnderTwoLocks(): void {
  inTurn((isFirst) => {
    const lock = isFirst ? left : right;
    lock.lock();
    bump(data);
    lock.unlock();
  });
}

export function racyReaders(): void {
  inTurn(() => {
    table.readLock();
    bump(data);
    table.readUnlock();
  });
}

export function racyAfterFailedTry(): void {
  if (workerIndex() == 0) {
    left.lock();
    endStep();
    awaitStep(2);
    left.unlock();
    left.lock();
    bump(data);
    left.unlock();
  } else {
    awaitStep(1);
    bump(data);
    assert(!left.tryLock());
    endStep();
  }
}

export function racyWithPermits(): void {
  inTurn((isFirst) => {
    if (isFirst) bump(data);
    permits.acquire();
    if (!isFirst) bump(data);
  });
}

export function racyAcrossAllocations(): void {
  inTurn((isFirst) => {
    if (isFirst) bump(data);
    free(alloc(64));
    if (!isFirst) bump(data);
  });
}

/** The last to arrive runs ahead to the next round before the other has woken. */
export function racyBetweenBarriers(): void {
  barrier.wait();
  // Two accesses of the very same moment can miss each other, so there are several.
  for (let at: usize = 0; at < 64; at += 8) store<i32>(data + at, 1);
  barrier.wait();
}

/** Each draws an index after the other has written. */
export function racyAcrossNext(): void {
  inTurn(() => {
    team.next(9);
    bump(data);
    team.next(9);
  });
}

export function racyAfterSync(): void {
  team.sync();
  inTurn(() => bump(data));
}

export function correctTeam(): void {
  for (let round = 0; round < 20; round++) {
    for (let i = team.next(8); i >= 0; i = team.next(8)) bump(data + ((i + round) % 8) * 4);
    if (team.sync()) bump(data + 32);
  }
}

export function racyBlock(block: usize): void {
  if (workerIndex() == 1) awaitStep(1);
  if (workerIndex() == 0) memory.fill(block, 1, 200);
  else store<u8>(data, load<u8>(block + 100));
  endStep();
}

export function racyFree(block: usize): void {
  if (workerIndex() == 1) awaitStep(1);
  if (workerIndex() == 0) bump(block);
  else free(block);
  endStep();
}

/** The lock hides the race unless worker 1 gets there first, and it sets out later. Each copy has a site of its own. */
function hide(round: i32): void {
  barrier.wait();
  if (workerIndex() == 0) bump(data + round * 4);
  if (workerIndex() == 0) endStep();
  else awaitStep(round + 1);
  for (let step = workerIndex() * 20_000; step > 0; step--) bump(data + 60);
  left.lock();
  left.unlock();
  if (workerIndex() == 1) bump(data + round * 4);
}

export function hiddenRace(): void {
  inline.always(hide(0));
  inline.always(hide(1));
  inline.always(hide(2));
  inline.always(hide(3));
  inline.always(hide(4));
  inline.always(hide(5));
  inline.always(hide(6));
  inline.always(hide(7));
}

export function foreignObject(): void {
  if (workerIndex() == 0) {
    const numbers = new Array<i32>(8);
    atomic.store<usize>(data, changetype<usize>(numbers));
    endStep();
    awaitStep(2);
    numbers.push(1);
  } else {
    awaitStep(1);
    store<i32>(data + 8, changetype<i32[]>(atomic.load<usize>(data)).length);
    endStep();
  }
}

function nest(isFirst: bool, isTry: bool): void {
  const first = isFirst ? left : right;
  const second = isFirst ? right : left;
  first.lock();
  if (isTry) assert(second.tryLock());
  else second.lock(); // The line of `nest`.
  second.unlock();
  first.unlock();
}

export function inversion(): void {
  inTurn((isFirst) => nest(isFirst, false));
}

function nestKinds(isFirst: bool): void {
  if (isFirst) fifo.lock();
  else table.writeLock();
  if (isFirst) table.readLock();
  else fifo.lock();
  if (isFirst) table.readUnlock();
  else table.writeUnlock();
  fifo.unlock();
}

export function inversionOfKinds(): void {
  inTurn(nestKinds);
}

export function deadlock(): void {
  (workerIndex() == 0 ? left : right).lock();
  barrier.wait();
  (workerIndex() == 0 ? right : left).lock();
}

export function correctOrders(): void {
  inTurn((isFirst) => {
    nest(isFirst, !isFirst);
    outer.lock();
    nestKinds(isFirst);
    outer.unlock();
    if (isFirst) return;
    right.lock();
    assert(left.tryLockFor(1000));
    left.unlock();
    right.unlock();
  });
}

export function correctNeighbours(): void {
  inTurn(() => {
    for (let at = workerIndex(); at < 16; at += 2) store<u8>(data + at, load<u8>(data + at) + 1);
    const block = alloc(64);
    bump(block);
    free(block);
  });
}

function initialise(): void {
  store<i32>(data + 20, 7);
}

export function correctPrimitives(): void {
  for (let round = 0; round < 3000; round++) {
    once.call(initialise);
    assert(load<i32>(data + 20) == 7);
    left.lock();
    bump(data);
    left.unlock();
    if (round % 2) fifo.run(bump, data + 4);
    else if (fifo.tryLockFor(1000)) {
      bump(data + 4);
      fifo.unlock();
    }
    table.readLock();
    assert(load<i32>(data + 8) >= 0);
    table.readUnlock();
    table.writeLock();
    bump(data + 8);
    table.writeUnlock();
    assert(`${round} ${[round, 1.5].map<string>((value: f64) => value.toString()).join()}`.length > 0);
    if (round % 50 == 0) meet(round / 50);
  }
}

function meet(round: i32): void {
  if (workerIndex() == 1) signal.acquire();
  bump(data + 12);
  if (workerIndex() == 0) signal.release();
  barrier.wait();
  right.lock();
  bump(data + 16);
  changed.notifyAll();
  while (load<i32>(data + 16) < 2 * (round + 1)) changed.wait(right);
  right.unlock();
}

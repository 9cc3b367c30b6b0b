import { McsLock, Mutex, Shared, team } from "mcs-wasm/assembly";
import { factor } from "./host";

function increment(counter: usize): void {
  store<i32>(counter, load<i32>(counter) + 1);
}

/** Counts under the lock until the word after the counter is set, and returns its own turns. */
export function countUntilStopped(lock: usize, isFifo: bool, counter: usize): i32 {
  let turns = 0;
  do {
    if (isFifo) McsLock.at(lock).lock();
    else Mutex.at(lock).lock();
    increment(counter);
    if (isFifo) McsLock.at(lock).unlock();
    else Mutex.at(lock).unlock();
    turns++;
  } while (atomic.load<i32>(counter, 4) == 0);
  return turns;
}

export function delegate(lock: usize, counter: usize, times: i32): void {
  for (let turn = 0; turn < times; turn++) McsLock.at(lock).run(increment, counter);
}

export function scale(label: string, values: Int32Array): string {
  return label + values.map((value: i32): i32 => value * factor()).join(",");
}

export function failHolding(lock: usize): void {
  Mutex.at(lock).lock();
  throw new Error("out of luck");
}

/** Takes the lock for good, and writes to one word until the next is set. */
export function computeHolding(lock: usize, words: usize): void {
  Mutex.at(lock).lock();
  do atomic.add<i32>(words, 1);
  while (atomic.load<i32>(words, 4) == 0);
}

export function addTwice(items: Shared<u8>): bool {
  for (let i = team.next(items.length); i >= 0; i = team.next(items.length)) items[i] += 1;
  const leads = team.sync();
  for (let i = team.next(items.length); i >= 0; i = team.next(items.length)) items[items.length - 1 - i] += 1;
  return leads;
}

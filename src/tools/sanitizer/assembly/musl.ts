// The C library's own locks, which are known by the values that their words take.
//
//   A mutex, a spin lock or a stream's lock   0, then EBUSY or its holder's id, with CONTENDED once it has a waiter
//   A lock of libc's own                      0, then CONTENDED + 1. It is released by adding WRITTEN.
//   An rwlock                                 0, a count of readers, or WRITTEN
//
// A semaphore or a once goes from 0 to 1 or 2, or to a mark of its waiters. Those are ordinary atomics.

import { Kind } from "../../../../assembly/layout";
import { giveSerial } from "./holds";
import { own, self } from "./host";
import { Key, Op, Role, Trait, Use, Variable, Watched } from "./layout";
import { granuleOf, maskOf, useOf, variableOf } from "./shadow";
import { giveUp, hasTrait, role, setTrait, take } from "./stays";
import { markAtomic } from "./variables";

const CONTENDED: u32 = 0x80000000;
const WRITTEN: u32 = 0x7fffffff;
const EBUSY: u32 = 10;
const OWNER_DIED: u32 = 0x40000000;

/** A mutex has its type before its word. An rwlock has its writer's id after it, which every thread reads plainly. */
const WORD_IN_MUTEX: u32 = 4;
const WRITER: u32 = 12;

function wordAt(address: u32): usize {
  return variableOf(granuleOf(address), maskOf(address, 4));
}

/** A lock that libc++ builds on the mutex at this address. It is a new one whenever that mutex is. */
export function builtLockAt(mutex: u32): usize {
  return variableOf(granuleOf(mutex + WORD_IN_MUTEX), Key.Built | maskOf(mutex + WORD_IN_MUTEX, 4));
}

export function takeLock(lock: usize, address: u32, kind: Kind, asking: Role): void {
  setTrait(lock, Trait.Lock, true);
  store<Kind>(lock, kind, Variable.Kind);
  giveSerial(lock);
  if (kind != Kind.Read) store<u32>(lock, self + 1, Variable.Holder);
  take(lock, address, kind, asking);
}

function isShared(word: usize): bool {
  const kind = load<Kind>(word, Variable.Kind);
  return kind == Kind.Read || kind == Kind.Write;
}

/** As what a swap from `expected` to `next` takes a lock, or `None`. */
function kindTaken(word: usize, expected: u32, next: u32): Kind {
  if ((role & Role.Shares) != 0 || isShared(word)) {
    if ((next & WRITTEN) == (expected & WRITTEN) + 1) return Kind.Read;
  }
  if ((expected & ~OWNER_DIED) != 0 || !((role & Role.System) != 0 || hasTrait(word, Trait.Lock)))
    return Kind.None;
  if (next == WRITTEN) return Kind.Write;
  return next == CONTENDED + 1 || ((next & WRITTEN & ~OWNER_DIED) > 2 && next != u32.MAX_VALUE)
    ? Kind.Mutex
    : Kind.None;
}

/** Before an atomic write of 4 bytes. Returns whether it is a step of a lock, which then orders only what that promises. */
export function beforeLockWord(address: u32, op: Op, expected: u32, next: u32): bool {
  const word = wordAt(address);
  const swaps = op == Op.CompareAndSwap;
  if (swaps && kindTaken(word, expected, next) != Kind.None) return (role & Role.Asks) != 0;
  if (!hasTrait(word, Trait.Lock)) return false;
  if (isShared(word)) {
    if (!swaps || (next & WRITTEN) >= (expected & WRITTEN)) return true;
    giveUp(word, (expected & WRITTEN) == WRITTEN ? Variable.Clock : Variable.ReadersClock, address);
    return true;
  }
  if (op == Op.Notify || (swaps && next == (expected | CONTENDED))) return true;
  if ((next & ~OWNER_DIED) != 0 && next != WRITTEN) return false;
  giveUp(word, Variable.Clock, address);
  return true;
}

/** After an atomic read of 4 bytes, with the same result. */
export function afterLockWord(address: u32, op: Op, expected: u32, next: u32, found: u32): bool {
  const word = wordAt(address);
  const hasSwapped = op == Op.CompareAndSwap && found == expected;
  const kind = hasSwapped ? kindTaken(word, expected, next) : Kind.None;
  if (hasSwapped && found == 0) store<u32>(word, self + 1, Variable.Holder);
  if (kind == Kind.None) return hasTrait(word, Trait.Lock) && (role & Role.System) != 0;
  if (kind == Kind.Write) markAtomic(granuleOf(address + WRITER), maskOf(address + WRITER, 4));
  if (load<u32>(own, Watched.AwaitedMutex) == address) store<u32>(own, 0, Watched.AwaitedMutex);
  // The function that asked may have been inlined, but only a pthread lock takes these values.
  const asking =
    (role & Role.Asks) == 0 && (next == EBUSY || kind != Kind.Mutex) ? Role.Tries : role & Role.Asks;
  takeLock(word, kind == Kind.Mutex ? address - WORD_IN_MUTEX : address, kind, asking);
  return true;
}

/** Before a wait. The watchdog follows the waits for these mutexes to their holders. */
export function sleeping(address: u32, expected: u32): void {
  const isMutex = (expected & CONTENDED) != 0 && useOf(address) == Use.Data;
  store<u32>(own, isMutex ? address : 0, Watched.AwaitedMutex);
}

/** One more than the number of the thread that last took that mutex. */
export function holderOf(address: u32): u32 {
  return load<u32>(wordAt(address), Variable.Holder);
}

// The primitives that a program is built on. Each program is compiled once for each kit, and reaches
// a primitive as a user would: by its address, at the point of use.

import { Condvar, McsLock, Mutex, RwLock } from "mcs-wasm/assembly";
import { futexLock, futexTryLock, futexUnlock } from "../peers";
import * as textbook from "../textbook";

export class OnMutex {}
export class OnMcs {}
export class OnFutex {}

export class Kit {
  @inline static lock<K>(lock: usize): void {
    if (idof<K>() == idof<OnMutex>()) Mutex.at(lock).lock();
    else if (idof<K>() == idof<OnMcs>()) McsLock.at(lock).lock();
    else inline.always(futexLock(lock));
  }

  @inline static tryLock<K>(lock: usize): bool {
    if (idof<K>() == idof<OnMutex>()) return Mutex.at(lock).tryLock();
    if (idof<K>() == idof<OnMcs>()) return McsLock.at(lock).tryLock();
    return inline.always(futexTryLock(lock));
  }

  @inline static unlock<K>(lock: usize): void {
    if (idof<K>() == idof<OnMutex>()) Mutex.at(lock).unlock();
    else if (idof<K>() == idof<OnMcs>()) McsLock.at(lock).unlock();
    else inline.always(futexUnlock(lock));
  }

  @inline static wait<K>(condvar: usize, lock: usize): void {
    if (idof<K>() == idof<OnMutex>()) Condvar.at(condvar).wait(Mutex.at(lock));
    else if (idof<K>() == idof<OnMcs>()) Condvar.at(condvar).wait(McsLock.at(lock));
    else textbook.condvarWait(condvar, lock);
  }

  @inline static notify<K>(condvar: usize, all: bool): void {
    if (idof<K>() == idof<OnFutex>()) inline.always(textbook.condvarNotify(condvar, all ? -1 : 1));
    else if (all) Condvar.at(condvar).notifyAll();
    else Condvar.at(condvar).notifyOne();
  }

  @inline static readLock<K>(lock: usize): void {
    if (idof<K>() == idof<OnFutex>()) inline.always(textbook.readLock(lock));
    else RwLock.at(lock).readLock();
  }

  @inline static readUnlock<K>(lock: usize): void {
    if (idof<K>() == idof<OnFutex>()) inline.always(textbook.readUnlock(lock));
    else RwLock.at(lock).readUnlock();
  }

  @inline static writeLock<K>(lock: usize): void {
    if (idof<K>() == idof<OnFutex>()) inline.always(textbook.writeLock(lock));
    else RwLock.at(lock).writeLock();
  }

  @inline static writeUnlock<K>(lock: usize): void {
    if (idof<K>() == idof<OnFutex>()) inline.always(textbook.writeUnlock(lock));
    else RwLock.at(lock).writeUnlock();
  }
}

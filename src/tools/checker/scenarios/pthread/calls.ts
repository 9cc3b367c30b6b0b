// The calls that native/ makes for `flags --pthread`, as scripts.

import { Kind } from "../../../../../assembly/layout.js";
import { call, type Script } from "../../engine/actions.js";
import { Exclusion } from "../../properties/exclusion.js";
import type { Rig } from "../rig.js";
import { Guarded } from "../turns.js";

export const subject = "pthreads";

/** Returns false if the host ended the wait. */
export function* lock(address: number): Script<boolean> {
  return Boolean((yield call("pthreadGrab", address)) || (yield call("pthreadLock", address)));
}

export function* unlock(address: number): Script {
  if (!(yield call("pthreadDrop", address))) yield call("pthreadUnlock", address);
}

export function guardedMutex(rig: Rig): Guarded {
  const mutex = new Guarded(rig, "mutex", Kind.Mutex);
  mutex.observe(new Exclusion(rig.memory));
  return mutex;
}

export function* section(mutex: Guarded, thread: number): Script {
  yield* mutex.enter(thread);
  yield* mutex.exit(thread);
}

/** Takes the mutex for one section, unless the host ends the wait. Returns whether it did. */
export function* turn(mutex: Guarded, thread: number): Script<boolean> {
  if (!(yield* lock(mutex.address))) return false;
  yield* section(mutex, thread);
  yield* unlock(mutex.address);
  return true;
}

/** Before the scenario starts, puts a thread to sleep in a condvar's queue. Returns its node. */
export function joinCondvar(rig: Rig, thread: number, condvar: number, mutex: number): number {
  const node = rig.alone(
    thread,
    call("mcs_mutex_lock", mutex),
    call("condvarRequest", condvar, mutex, Kind.Mutex),
  );
  rig.alone(thread, call("poll", node));
  return node;
}

// Condvar, with its lock. A notification is never lost: one meant for a waiter that gives up or dies
// goes to the next that was waiting when it was sent. Notified waiters go to the lock oldest first, until
// a notification leaves none without one. Those need not wait for each other, having nobody to pass theirs to.

import { Kind, Status } from "../../../../assembly/layout.js";
import { awaits, LOCK, LOCK_RULES, type LockState } from "./lock.js";
import {
  type Call,
  isSame,
  ofOthers,
  type Spec,
  type Step,
  type Waiter,
  waiterOf,
  waitFor,
  without,
} from "./spec.js";

interface CondvarState {
  lock: LockState;
  waiters: Waiter[];
  /** One for each of the first waiters that has been notified: how many of the waiters came before it was sent. */
  notified: number[];
  /** How many of the first waiters were there when a notification reached the last. */
  released: number;
  /** Some waiter has given up or died. Only after that may a wake-up be spurious. */
  disturbed: boolean;
}

function keeping(state: CondvarState, waiters: Waiter[]): CondvarState {
  const disturbed = state.disturbed || waiters.length < state.waiters.length;
  const notified: number[] = [];
  for (const earlier of state.notified) {
    const left = state.waiters.slice(0, earlier).filter((waiter) => waiters.includes(waiter)).length;
    if (left > notified.length) notified.push(left);
  }
  const released = state.waiters.slice(0, state.released).filter((waiter) => waiters.includes(waiter)).length;
  return { ...state, waiters, disturbed, notified, released };
}

/** A waiter that has been notified uses its notification up. */
function served(state: CondvarState, place: number): CondvarState {
  return {
    ...state,
    waiters: state.waiters.filter((_, other) => other !== place),
    notified: state.notified.filter((_, other) => other !== place).map((earlier) => earlier - 1),
    released: Math.max(0, state.released - 1),
  };
}

function begin(state: CondvarState, call: Call): Step<CondvarState> {
  const { lock, waiters } = state;
  const { thread, way } = call;
  const blocks = way !== "async";
  // A call can be wrong in several ways. The condvar is looked at before the lock.
  if (blocks && waiters.some((waiter) => waiter.thread === thread)) return { state, result: Status.Deadlock };
  if (lock.holder !== thread) return { state, result: Status.NotOwner };
  if (blocks && awaits(lock, thread)) return { state, result: Status.Deadlock };
  const traded = { ...state, lock: { ...lock, holder: undefined }, waiters: [...waiters, waiterOf(call)] };
  return blocks ? { state: traded, stage: "sleeping" } : { state: traded, result: Status.Pending };
}

function sleep(state: CondvarState, call: Call, kind: Kind): Step<CondvarState>[] {
  const left = keeping(state, without(state.waiters, call));
  if (call.verb === "cancel") return [{ state: left, result: Status.Refused }];
  const steps: Step<CondvarState>[] = [];
  const isNotified = state.notified.length > 0;
  if (isSame(state.waiters[0], call) && (isNotified || state.disturbed)) {
    // It need not wake only to wait for a Mutex.
    const isHeldMutex = kind === Kind.Mutex && state.lock.holder !== undefined;
    const woken = { ...state, notified: isNotified ? state.notified : [1] };
    steps.push({ state: woken, stage: "notified:", optional: !isNotified || isHeldMutex });
  }
  const place = state.waiters.findIndex((waiter) => isSame(waiter, call));
  if (place < state.released) steps.push({ state: served(state, place), stage: "released:", optional: true });
  if (call.way === "timed") steps.push({ state: left, stage: "timed out:", optional: true });
  if (call.closing) steps.push({ state: left, result: Status.Closed });
  return steps;
}

/** The stage is why the wait ended, a colon, and the stage of the request for the lock. */
function relock(state: CondvarState, call: Call, kind: Kind): Step<CondvarState>[] {
  const [why, stage = ""] = call.stage.split(":");
  const request: Call = { ...call, verb: "ask", way: undefined, slot: 0, kind, stage };
  return waitFor(LOCK_RULES, state.lock, request).map(({ state: lock, stage: next, result }) => {
    if (result === undefined) return { state: { ...state, lock }, stage: `${why}:${next}` };
    if (why === "released") return { state: { ...state, lock }, result };
    if (why !== "notified")
      return { state: { ...state, lock }, result: result < 0 ? result : Status.Refused };
    if (result === Status.Closed)
      return { state: keeping({ ...state, lock }, state.waiters.slice(1)), result };
    // Its notification is used up only as the call returns: a death before that passes it on.
    if (result === Status.Done) return { state: { ...state, lock }, stage: "relocked" };
    return { state: served({ ...state, lock }, 0), result };
  });
}

/** `kind` is that of the lock. */
export function condvarWith(kind: Kind): Spec<CondvarState> {
  return {
    initial: { lock: LOCK.initial, waiters: [], notified: [], released: 0, disturbed: false },
    steps(state, call) {
      const { verb, stage, count = 1 } = call;
      if (call.kind !== Kind.Condvar || verb === "die") {
        const rest = verb === "die" ? keeping(state, ofOthers(state.waiters, call.thread)) : state;
        return LOCK.steps(state.lock, call).map((step) => ({
          ...step,
          state: { ...rest, lock: step.state },
        }));
      }
      if (verb === "notify") {
        const { length } = state.waiters;
        const notified = [...state.notified, ...state.waiters.map(() => length).slice(0, count)].slice(
          0,
          length,
        );
        const released = notified.length === length ? length : state.released;
        return [{ state: { ...state, notified, released }, result: Status.Done }];
      }
      if (verb === "wait" && stage === "") return [begin(state, call)];
      if (stage === "relocked") return [{ state: served(state, 0), result: Status.Done }];
      return stage.includes(":") ? relock(state, call, kind) : sleep(state, call, kind);
    },
  };
}

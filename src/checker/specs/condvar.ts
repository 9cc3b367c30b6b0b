// Condvar, with its lock. A notification is never lost: one meant for a waiter that gives up or dies
// goes to the next. Notified waiters go to the lock one at a time.

import { Kind, Status } from "../../../assembly/layout.js";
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
  /** How many of the first waiters have been notified. */
  notified: number;
  /** Some waiter has given up or died. Only after that may a wake-up be spurious. */
  disturbed: boolean;
}

function keeping(state: CondvarState, waiters: Waiter[]): CondvarState {
  const disturbed = state.disturbed || waiters.length < state.waiters.length;
  return { ...state, waiters, disturbed, notified: Math.min(state.notified, waiters.length) };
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
  if (isSame(state.waiters[0], call) && (state.notified > 0 || state.disturbed)) {
    // It need not wake only to wait for a Mutex.
    const isHeldMutex = kind === Kind.Mutex && state.lock.holder !== undefined;
    const woken = { ...state, notified: Math.max(state.notified, 1) };
    steps.push({ state: woken, stage: "notified:", optional: state.notified === 0 || isHeldMutex });
  }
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
    if (why !== "notified")
      return { state: { ...state, lock }, result: result < 0 ? result : Status.Refused };
    if (result === Status.Closed)
      return { state: keeping({ ...state, lock }, state.waiters.slice(1)), result };
    return {
      state: { ...state, lock, waiters: state.waiters.slice(1), notified: state.notified - 1 },
      result,
    };
  });
}

/** `kind` is that of the lock. */
export function condvarWith(kind: Kind): Spec<CondvarState> {
  return {
    initial: { lock: LOCK.initial, waiters: [], notified: 0, disturbed: false },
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
        const notified = Math.min(state.notified + count, state.waiters.length);
        return [{ state: { ...state, notified }, result: Status.Done }];
      }
      if (verb === "wait" && stage === "") return [begin(state, call)];
      return stage.includes(":") ? relock(state, call, kind) : sleep(state, call, kind);
    },
  };
}

// Once: a lock that no death marks, held while the function runs, and a flag that is set if it returns.

import { Status } from "../../../../assembly/layout.js";
import { LOCK, type LockState } from "./lock.js";
import type { Call, Spec, Step } from "./spec.js";

interface OnceState {
  lock: LockState;
  finished: boolean;
}

/** `begin` returns `Done` if the caller must run its function, and `Refused` if one has already returned. */
function begin(state: OnceState, call: Call): Step<OnceState>[] {
  const { lock, finished } = state;
  if (call.stage === "") return [finished ? { state, result: Status.Refused } : { state, stage: "locking:" }];
  const request: Call = { ...call, verb: "ask", stage: call.stage.slice("locking:".length) };
  return LOCK.steps(lock, request).map(({ state: after, stage, result }) => {
    if (result === undefined) return { state: { lock: after, finished }, stage: `locking:${stage}` };
    if (result !== Status.Done || !finished) return { state: { lock: after, finished }, result };
    return { state: { lock: { ...after, holder: undefined }, finished }, result: Status.Refused };
  });
}

export const ONCE: Spec<OnceState> = {
  initial: { lock: LOCK.initial, finished: false },
  steps(state, call) {
    const { verb, stage, count, thread } = call;
    if (verb === "begin") return begin(state, call);
    if (verb === "end" && stage === "" && count === 1 && state.lock.holder === thread)
      return [{ state: { ...state, finished: true }, stage: "releasing" }];
    return LOCK.steps(state.lock, verb === "end" ? { ...call, verb: "release" } : call).map((step) => ({
      ...step,
      state: { ...state, lock: { ...step.state, marked: false } },
    }));
  },
};

// Barrier: the last of a round to arrive leads it, and the death of anyone who has waited breaks it.

import { Status } from "../../../../assembly/layout.js";
import { isSame, ofOthers, type Rules, type Spec, type Waiter, waitFor, without } from "./spec.js";

interface BarrierState {
  arrived: Waiter[];
  /** Waiters whose round has filled. */
  passed: Waiter[];
  members: number[];
  broken: boolean;
}

export function barrierFor(parties: number): Spec<BarrierState> {
  const hasPassed = ({ passed }: BarrierState, waiter: Waiter): boolean =>
    passed.some((other) => isSame(other, waiter));
  const rules: Rules<BarrierState> = {
    involves: ({ arrived, passed }, thread) =>
      [...arrived, ...passed].some((waiter) => waiter.thread === thread),
    arrive(before, waiter) {
      const state = { ...before, members: [...new Set([...before.members, waiter.thread])].sort() };
      const { arrived, passed, broken } = state;
      if (broken) return [[state, Status.BarrierBroken]];
      if (arrived.length + 1 < parties)
        return [[{ ...state, arrived: [...arrived, waiter] }, Status.Pending]];
      return [[{ ...state, arrived: [], passed: [...passed, ...arrived] }, Status.Leader]];
    },
    proceed(state, waiter) {
      const [left] = rules.giveUp(state, waiter);
      return hasPassed(state, waiter)
        ? [[left, Status.Done]]
        : state.broken
          ? [[left, Status.BarrierBroken]]
          : [];
    },
    giveUp: (state, waiter) => [
      { ...state, arrived: without(state.arrived, waiter), passed: without(state.passed, waiter) },
      hasPassed(state, waiter) ? Status.Done : Status.Refused,
    ],
  };
  return {
    initial: { arrived: [], passed: [], members: [], broken: false },
    steps(state, call) {
      const { verb, thread, midway = false } = call;
      if (verb !== "die") return waitFor(rules, state, call);
      const rest = {
        ...state,
        arrived: ofOthers(state.arrived, thread),
        passed: ofOthers(state.passed, thread),
      };
      const breaks = state.broken || state.members.includes(thread);
      return [breaks, breaks || midway].map((broken) => ({
        state: { ...rest, broken },
        result: Status.Done,
      }));
    },
  };
}

// Semaphore: waiters are served in order, and only a caller that found no queue may skip it.

import { Status } from "../../../../assembly/layout.js";
import { isSame, ofOthers, type Rules, type Spec, type Waiter, waitFor, without } from "./spec.js";

interface SemaphoreState {
  permits: number;
  queue: Waiter[];
  /** Callers that found no queue and have yet to look for a permit. */
  skipping: Waiter[];
}

const RULES: Rules<SemaphoreState> = {
  involves: ({ queue }, thread) => queue.some((waiter) => waiter.thread === thread),
  arrive(state, waiter) {
    const list = state.queue.length === 0 ? "skipping" : "queue";
    return [[{ ...state, [list]: [...state[list], waiter] }, Status.Pending]];
  },
  proceed(state, waiter) {
    const skips = state.skipping.some((other) => isSame(other, waiter));
    const [rest] = RULES.giveUp(state, waiter);
    if (state.permits > 0 && (skips || isSame(state.queue[0], waiter)))
      return [[{ ...rest, permits: state.permits - 1 }, Status.Done]];
    return skips ? [[{ ...rest, queue: [...rest.queue, waiter] }, Status.Pending]] : [];
  },
  giveUp: ({ permits, queue, skipping }, waiter) => [
    { permits, queue: without(queue, waiter), skipping: without(skipping, waiter) },
    Status.Refused,
  ],
};

export const SEMAPHORE: Spec<SemaphoreState> = {
  initial: { permits: 0, queue: [], skipping: [] },
  steps(state, call) {
    const { permits, queue, skipping } = state;
    const { verb, thread, count = 1 } = call;
    if (verb === "release") return [{ state: { ...state, permits: permits + count }, result: Status.Done }];
    if (verb !== "die") return waitFor(RULES, state, call);
    const survivors = { permits, queue: ofOthers(queue, thread), skipping: ofOthers(skipping, thread) };
    return [{ state: survivors, result: Status.Done }];
  },
};

// The form of a sequential specification: what each call may do, one atomic step at a time.
// A specification knows nothing of nodes, words or sleeping.

import { type Kind, Status } from "../../../../assembly/layout.js";

/** `resume` awaits an async request and `cancel` gives one up. `die` stands for the reaper's work. */
export type Verb =
  "ask" | "resume" | "cancel" | "release" | "unmark" | "wait" | "notify" | "begin" | "end" | "die";

export interface Operation {
  verb: Verb;
  kind: Kind;
  way?: "block" | "timed" | "try" | "async";
  /** Asked for by `recover`, so a mark is no error. */
  recovers?: boolean;
  /** Permits to add, waiters to notify, or 1 if a Once's function returned. */
  count?: number;
}

/** Who waits: a thread's blocking call is its `slot` 0, and its async requests are 1 and 2. */
export interface Waiter {
  thread: number;
  slot: number;
  kind: Kind;
  recovers?: boolean;
}

export interface Call extends Operation, Waiter {
  /** How far it has got. It begins as "". */
  stage: string;
  /** Another call on the primitive has been in progress during this one, which may fail a try. */
  contended?: boolean;
  /** Its pool is closing, which ends a wait. */
  closing?: boolean;
  /** For `die`: the thread was part-way through taking or releasing something. */
  midway?: boolean;
}

/** A call returns `result` or goes on to `stage`. A step that is `optional` need never be taken. */
export interface Step<State> {
  state: State;
  result?: Status;
  stage?: string;
  optional?: boolean;
}

export interface Spec<State> {
  initial: State;
  /** Every step that the call can take now. With none, it must wait. */
  steps(state: State, call: Call): Step<State>[];
}

/** A primitive's new state, and how the request stands: `Pending` if it is not over. */
export type Move<State> = [State, Status];

/** The rules of a primitive that threads wait for. `waitFor` adds the ways of waiting. */
export interface Rules<State> {
  /** Whether the thread holds it or has a request pending. */
  involves(state: State, thread: number): boolean;
  arrive(state: State, waiter: Waiter): Move<State>[];
  proceed(state: State, waiter: Waiter): Move<State>[];
  giveUp(state: State, waiter: Waiter): Move<State>;
}

export const waiterOf = ({ thread, slot, kind, recovers }: Waiter): Waiter => ({
  thread,
  slot,
  kind,
  recovers,
});

export const isSame = (one: Waiter | undefined, other: Waiter): boolean =>
  one?.thread === other.thread && one.slot === other.slot;

export const without = (waiters: Waiter[], waiter: Waiter): Waiter[] =>
  waiters.filter((other) => !isSame(other, waiter));

export const ofOthers = (waiters: Waiter[], thread: number): Waiter[] =>
  waiters.filter((other) => other.thread !== thread);

/** The steps of `ask`, `resume` and `cancel`, through the stages "" and "waiting". */
export function waitFor<State>(rules: Rules<State>, state: State, call: Call): Step<State>[] {
  const { verb, way, stage } = call;
  const waiter = waiterOf(call);
  const asStep = ([after, status]: Move<State>): Step<State> =>
    status === Status.Pending ? { state: after, stage: "waiting" } : { state: after, result: status };
  if (verb === "ask" && stage === "") {
    const blocks = way === "block" || way === "timed";
    if (blocks && rules.involves(state, call.thread)) return [{ state, result: Status.Deadlock }];
    return rules.arrive(state, waiter).map(asStep);
  }
  const [left, refusal] = rules.giveUp(state, waiter);
  if (verb === "cancel") return [{ state: left, result: refusal }];

  const steps = rules.proceed(state, waiter).map(asStep);
  const mayStop = steps.length === 0 || call.contended;
  if (way === "try" && mayStop) steps.push({ state: left, result: refusal });
  if (way === "async" && mayStop) steps.push({ state, result: Status.Pending });
  if (way === "timed") steps.push({ state: left, result: refusal, optional: true });
  if (call.closing && way !== "try" && way !== "async")
    steps.push({ state: left, result: refusal === Status.Refused ? Status.Closed : refusal });
  return steps;
}

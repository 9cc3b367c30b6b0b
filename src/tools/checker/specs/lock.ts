// Mutex, McsLock and RwLock. A Mutex is an RwLock that nobody reads, and an McsLock is a Mutex that
// nobody overtakes.

import { Kind, Status } from "../../../../assembly/layout.js";
import {
  type Call,
  isSame,
  type Move,
  ofOthers,
  type Rules,
  type Spec,
  type Step,
  type Waiter,
  waitFor,
  without,
} from "./spec.js";

export interface LockState {
  holder?: number;
  /** A writer that keeps newcomers out while it waits for the readers. */
  draining?: Waiter;
  readers: number[];
  queue: Waiter[];
  marked: boolean;
}

const isFree = ({ holder, draining }: LockState): boolean => holder === undefined && !draining;

function take(state: LockState, waiter: Waiter): Move<LockState> {
  if (state.marked && !waiter.recovers) return [state, Status.OwnerDied];
  if (waiter.kind === Kind.Read)
    return [{ ...state, readers: [...state.readers, waiter.thread].sort() }, Status.Done];
  if (waiter.kind === Kind.Write) return [{ ...state, draining: waiter }, Status.Pending];
  return [{ ...state, holder: waiter.thread }, Status.Done];
}

export const awaits = ({ queue, draining }: LockState, thread: number): boolean =>
  draining?.thread === thread || queue.some((waiter) => waiter.thread === thread);

export const LOCK_RULES: Rules<LockState> = {
  involves: (state, thread) =>
    state.holder === thread || state.readers.includes(thread) || awaits(state, thread),
  arrive(state, waiter) {
    const joins: Move<LockState> = [{ ...state, queue: [...state.queue, waiter] }, Status.Pending];
    const isBehindOwn = waiter.slot > 0 && awaits(state, waiter.thread);
    return isFree(state) && waiter.kind !== Kind.Mcs && !isBehindOwn ? [joins, take(state, waiter)] : [joins];
  },
  proceed(state, waiter) {
    if (isSame(state.draining, waiter))
      return state.readers.length > 0
        ? []
        : [[{ ...state, draining: undefined, holder: waiter.thread }, Status.Done]];
    const [head, ...queue] = state.queue;
    return head && isSame(head, waiter) && isFree(state) ? [take({ ...state, queue }, head)] : [];
  },
  giveUp(state, waiter) {
    const draining = isSame(state.draining, waiter) ? undefined : state.draining;
    return [{ ...state, draining, queue: without(state.queue, waiter) }, Status.Refused];
  },
};

function release(state: LockState, { kind, thread }: Call): Step<LockState> {
  const place = state.readers.indexOf(thread);
  if (kind === Kind.Read ? place < 0 : state.holder !== thread) return { state, result: Status.NotOwner };
  const readers = state.readers.filter((_, at) => at !== place);
  return {
    state: kind === Kind.Read ? { ...state, readers } : { ...state, holder: undefined },
    result: Status.Done,
  };
}

/** A holder that dies in its section marks the lock. One that was on its way in or out may. */
function die(state: LockState, { thread, midway }: Call): Step<LockState>[] {
  const held = state.holder === thread;
  const rest = {
    holder: held ? undefined : state.holder,
    draining: state.draining?.thread === thread ? undefined : state.draining,
    readers: state.readers.filter((reader) => reader !== thread),
    queue: ofOthers(state.queue, thread),
  };
  const marks = held ? [true, !midway || state.marked] : [state.marked];
  return marks.map((marked) => ({ state: { ...rest, marked }, result: Status.Done }));
}

export const LOCK: Spec<LockState> = {
  initial: { readers: [], queue: [], marked: false },
  steps(state, call) {
    if (call.verb === "release") return [release(state, call)];
    if (call.verb === "die") return die(state, call);
    if (call.verb !== "unmark") return waitFor(LOCK_RULES, state, call);
    if (state.holder !== call.thread) return [{ state, result: Status.NotOwner }];
    return [{ state: { ...state, marked: false }, result: state.marked ? Status.Done : Status.Refused }];
  },
};

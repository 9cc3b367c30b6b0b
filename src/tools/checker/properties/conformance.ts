// Linearizability against a specification, and more: when every thread has come to rest, no call that
// still waits has a step that it must take. So a lost wake-up shows at once, whatever comes after it.
//
// The monitor keeps every way in which the calls so far could have been ordered. A result that none
// of them gives is a violation.

import { Status } from "../../../../assembly/layout.js";
import type { Memory } from "../engine/memory.js";
import { type Monitor, Violation } from "../engine/model.js";
import type { Call, Spec } from "../specs/spec.js";
import { Cells, threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";

/** One way that things could stand. A call with a `result` has yet to return it. */
interface Possibility<State> {
  state: State;
  calls: (Call & { result?: Status })[];
}

const texts = new WeakMap<object, string>();

/** The same text for two values that differ only in the order or absence of undefined fields. Neither may change. */
function textOf(value: unknown): string {
  if (typeof value !== "object" || value === null) return String(value);
  let text = texts.get(value);
  if (text === undefined) {
    const fields = value as Record<string, unknown>;
    const names = Array.isArray(value) ? Object.keys(value) : Object.keys(value).sort();
    text = `{${names.map((name) => (fields[name] === undefined ? "" : `${name}:${textOf(fields[name])},`)).join("")}}`;
    texts.set(value, text);
  }
  return text;
}

export class Conformance<State = unknown> implements Monitor {
  readonly properties = [PROPERTY.spec];
  readonly #spec: Spec<State>;
  readonly #current: Cells;
  /** The sets of possibilities met so far, their numbers, and the moves between them. */
  readonly #sets: Possibility<State>[][] = [];
  readonly #numbers = new Map<string, number>();
  readonly #moves = new Map<string, number>();

  constructor(memory: Memory, spec: Spec<State>) {
    this.#spec = spec;
    this.#current = new Cells(memory, 1);
    this.#close([{ state: spec.initial, calls: [] }]);
  }

  began(call: Call): void {
    this.#move(`began ${textOf(call)}`, ({ state, calls }) => {
      const all = calls.length > 0 ? [...calls, call].map((each) => ({ ...each, contended: true })) : [call];
      return { state, calls: all.sort((a, b) => a.thread - b.thread) };
    });
  }

  returned(thread: number, result: Status, what: string): void {
    const isPossible = this.#move(`returned ${thread} ${result}`, ({ state, calls }) =>
      calls.some((call) => call.thread === thread && call.result === result)
        ? { state, calls: calls.filter((call) => call.thread !== thread) }
        : undefined,
    );
    if (isPossible) return;
    const message = `${threadName(thread)}'s ${what} ends as ${Status[result] ?? result}, which no order of the calls explains`;
    throw new Violation(PROPERTY.spec, message);
  }

  closing(thread: number): void {
    this.#move(`closing ${thread}`, ({ state, calls }) => ({
      state,
      calls: calls.map((call) => (call.thread === thread ? { ...call, closing: true } : call)),
    }));
  }

  /** The thread's call stops where it is, and clearing up after it becomes a call that `returned` ends. */
  died(call: Call): void {
    this.#move(`died ${call.thread}`, ({ state, calls }) => {
      const midway = calls.some(({ thread }) => thread === call.thread);
      const all = [...calls.filter(({ thread }) => thread !== call.thread), { ...call, midway }];
      return {
        state,
        calls: all.map((each) => ({ ...each, contended: true })).sort((a, b) => a.thread - b.thread),
      };
    });
  }

  /** Every call that has not returned is asleep. */
  atRest(): void {
    const mustWait = (state: State, call: Call & { result?: Status }): boolean =>
      call.result === undefined && this.#spec.steps(state, call).every(({ optional }) => optional);
    const sleepers = this.#sets[this.#current.get()]?.[0]?.calls ?? [];
    if (this.#move("rest", (way) => (way.calls.every((call) => mustWait(way.state, call)) ? way : undefined)))
      return;
    const names = sleepers.map(({ thread }) => threadName(thread)).join(" or ");
    throw new Violation(PROPERTY.spec, `${names} sleeps on, although its wait should be over`);
  }

  /** Returns false, and changes nothing, if the event is impossible. */
  #move(event: string, apply: (way: Possibility<State>) => Possibility<State> | undefined): boolean {
    const from = this.#current.get();
    const key = `${from} ${event}`;
    let to = this.#moves.get(key);
    if (to === undefined) {
      const ways = (this.#sets[from] ?? []).flatMap((way) => apply(way) ?? []);
      to = ways.length > 0 ? this.#close(ways) : -1;
      this.#moves.set(key, to);
    }
    if (to >= 0) this.#current.set(0, to);
    return to >= 0;
  }

  /** Adds all that the calls in progress could do next, and returns the set's number. */
  #close(start: Possibility<State>[]): number {
    const ways = new Map(start.map((way) => [textOf(way), way]));
    for (const { state, calls } of ways.values()) {
      for (const call of calls.filter(({ result }) => result === undefined)) {
        for (const { state: after, stage = "", result } of this.#spec.steps(state, call)) {
          const way = {
            state: after,
            calls: calls.map((each) => (each === call ? { ...call, stage, result } : each)),
          };
          const text = textOf(way);
          if (!ways.has(text)) ways.set(text, way);
        }
      }
    }
    const key = [...ways.keys()].sort().join();
    const number = this.#numbers.get(key) ?? this.#sets.push([...ways.values()]) - 1;
    this.#numbers.set(key, number);
    return number;
  }
}

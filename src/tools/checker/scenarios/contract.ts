// A scenario in which one thread makes calls, and each must end in the way that stands beside it.

import { Status } from "../../../../assembly/layout.js";
import { call, note, type Phase, Thrown } from "../engine/actions.js";
import type { Rig, Scenario, Settings } from "./rig.js";

/** The node of the async request that was made this many requests ago. */
export const requestOf = (age: number): { age: number } => ({ age });

/** Stands for the node of a request that is pending. */
export const PENDING = Symbol("pending");

/**
 * An export, its arguments, and its result or the `Status` that it fails with; `undefined` takes any
 * result. A function is run between the calls, and returns false if something is wrong.
 */
export type Clause =
  [name: string, args: (number | { age: number })[], outcome?: number | typeof PENDING] | (() => unknown);

export function fulfil(rig: Rig, clauses: Clause[]): Phase {
  const expect = rig.promises();
  return function* () {
    const requests: number[] = [];
    for (const [place, clause] of clauses.entries()) {
      if (typeof clause === "function") {
        yield note(() =>
          expect(clause() !== false, `the memory is not as it should be after ${place} steps`),
        );
        continue;
      }
      const [name, args, outcome] = clause;
      let result: number;
      let failed = false;
      try {
        result = yield call(
          name,
          ...args.map((arg) => (typeof arg === "number" ? arg : (requests.at(-1 - arg.age) ?? 0))),
        );
      } catch (error) {
        if (!(error instanceof Thrown)) throw error;
        [result, failed] = [error.code, true];
      }
      if (outcome === PENDING) requests.push(result);
      // A C program could not catch it.
      if (failed && name.endsWith("_checked")) yield note(() => expect(false, `${name} raises its error`));
      const fits =
        outcome === undefined ? !failed : outcome === PENDING ? result > Status.Refused : result === outcome;
      yield note(() =>
        expect(fits, `${name}(${args}), step ${place + 1}, ends as ${failed ? Status[result] : result}`),
      );
    }
  };
}

export function contract(
  subject: string,
  bounds: string,
  clausesFor: (rig: Rig) => Clause[],
  settings?: Partial<Settings>,
): Scenario {
  return { subject, bounds, threads: 1, settings, build: (rig) => [[fulfil(rig, clausesFor(rig))]] };
}

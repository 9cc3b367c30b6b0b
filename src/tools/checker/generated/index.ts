// Scenarios that nobody picked: programs drawn from each primitive's operations, judged by its specification.

import { Kind } from "../../../../assembly/layout.js";
import { threadName } from "../properties/ghosts.js";
import type { Scenario } from "../scenarios/rig.js";
import { times } from "../scenarios/turns.js";
import { direct } from "./director.js";
import { describeCall, drawPlan, type Pace } from "./plan.js";

const SUBJECTS: [string, Kind][] = [
  ["McsLock", Kind.Mcs],
  ["Mutex", Kind.Mutex],
  ["RwLock", Kind.Write],
  ["Semaphore", Kind.Semaphore],
  ["Condvar", Kind.Condvar],
  ["Barrier", Kind.Barrier],
  ["Once", Kind.Once],
];

const MOST_STATES = 8000;
const MOST_CUTS = 3;

function scenario(name: string, kind: Kind, pace: Pace, seed: number, cuts = 0): Scenario {
  const plan = drawPlan(kind, pace, seed, cuts);
  const { programs, settings, mortal } = plan;
  const calls = programs.map(
    (program, thread) => `${threadName(thread)}: ${program.map(describeCall).join(", ")}`,
  );
  const instead = (): Scenario => scenario(name, kind, pace, seed, cuts + 1);
  return {
    subject: `${name}: generated`,
    bounds: `seed ${seed}, ${pace}${mortal ? ", and A may die" : ""}. ${calls.join(". ")}`,
    threads: programs.length + 1,
    settings,
    budget: cuts < MOST_CUTS ? { states: MOST_STATES, instead } : undefined,
    build: (rig) => direct(rig, plan),
  };
}

/** `count` scenarios for each primitive, from the seeds that begin at `first`. */
export function generatedScenarios(first: number, count: number): Scenario[] {
  return SUBJECTS.flatMap(([name, kind]) =>
    times(count, (index) =>
      scenario(name, kind, (first + index) % 3 === 0 ? "racing" : "staged", first + index),
    ),
  );
}

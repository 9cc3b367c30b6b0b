// Checks one scenario on one build of the core.

import type { Program } from "./engine/decode.js";
import type { Coverage } from "./engine/machine.js";
import { ENGINE_PROPERTIES, Violation } from "./engine/model.js";
import { Trap } from "./engine/numeric.js";
import { type Outcome, type SearchOptions, search } from "./engine/search.js";
import { inOrder, nameOf } from "./properties/names.js";
import { Rig, type Scenario } from "./scenarios/rig.js";

export type Finding = Outcome & {
  subject: string;
  bounds: string;
  effort: number;
  properties: string[];
  /** Things that happened in some interleaving. */
  reached: string[];
};

export function check(program: Program, scenario: Scenario, options: SearchOptions): Finding {
  const { subject, bounds } = scenario;
  try {
    const rig = new Rig(program, scenario.threads, scenario.settings);
    const model = rig.model(scenario.build(rig));
    const { budget } = scenario;
    const isBudgeted = budget !== undefined && budget.states < options.limits.states;
    // A search that is given up for a smaller one does not count towards what was reached.
    const coverage: Coverage = new Set();
    const limits = isBudgeted ? { ...options.limits, states: budget.states } : options.limits;
    const outcome = search(model, { ...options, limits, coverage });
    if (isBudgeted && outcome.verdict === "cut off") return check(program, budget.instead(), options);
    for (const site of coverage) options.coverage?.add(site);
    if (outcome.verdict === "violated") outcome.property = nameOf(outcome.property);
    const properties = inOrder([
      ...model.monitors.flatMap((monitor) => monitor.properties),
      ...Object.values(ENGINE_PROPERTIES),
    ]);
    return { subject, bounds, ...outcome, properties, reached: [...rig.reached].sort() };
  } catch (error) {
    if (!(error instanceof Trap || error instanceof Violation)) throw error;
    const property = error instanceof Violation ? nameOf(error.property) : ENGINE_PROPERTIES.trap;
    const message = `while setting the scene, ${error.message}`;
    return {
      subject,
      bounds,
      verdict: "violated",
      states: 0,
      effort: 0,
      property,
      message,
      trace: [],
      properties: [property],
      reached: [],
    };
  }
}

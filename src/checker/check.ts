// Checks one scenario on one build of the core.

import type { Program } from "./engine/decode.js";
import { ENGINE_PROPERTIES, Violation } from "./engine/model.js";
import { Trap } from "./engine/numeric.js";
import { type Outcome, type SearchOptions, search } from "./engine/search.js";
import { inOrder, nameOf } from "./properties/names.js";
import { Rig, type Scenario } from "./scenarios/rig.js";

export type Finding = Outcome & {
  subject: string;
  bounds: string;
  properties: string[];
  /** Things that happened in some interleaving. */
  reached: string[];
};

export function check(program: Program, scenario: Scenario, options: SearchOptions): Finding {
  const { subject, bounds } = scenario;
  try {
    const rig = new Rig(program, scenario.threads, scenario.settings);
    const model = rig.model(scenario.build(rig));
    const outcome = search(model, options);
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
      property,
      message,
      trace: [],
      properties: [property],
      reached: [],
    };
  }
}

import { generatedScenarios } from "../generated/index.js";
import { deathScenarios } from "./deaths.js";
import { delegationScenarios } from "./delegation.js";
import { givingWayScenarios } from "./giving-way.js";
import { holdScenarios } from "./holds.js";
import { housekeepingScenarios } from "./housekeeping.js";
import { lockScenarios } from "./locks.js";
import { membershipScenarios } from "./membership.js";
import { misuseScenarios } from "./misuse.js";
import { priceScenarios } from "./prices.js";
import { proofScenarios } from "./proof.js";
import { pthreadScenarios } from "./pthread/index.js";
import { recordScenarios } from "./records.js";
import { rendezvousScenarios } from "./rendezvous.js";
import type { Scenario } from "./rig.js";
import { signalScenarios } from "./signals.js";
import { statusScenarios } from "./statuses.js";
import { storyScenarios } from "./stories.js";
import { teamScenarios } from "./teams.js";

export interface Selection {
  /** The size of the scenarios that scale. The others keep the size that their point needs. */
  threads: number;
  deep: boolean;
  /** The first seed of the generated scenarios. */
  seed?: number;
}

/** For each primitive. */
const GENERATED = 12;
const GENERATED_DEEP = 100;

export function allScenarios({ threads, deep, seed = 1 }: Selection): Scenario[] {
  const scenarios = [
    ...proofScenarios(threads),
    ...lockScenarios(threads),
    ...givingWayScenarios(),
    ...deathScenarios(),
    ...delegationScenarios(threads),
    ...signalScenarios(),
    ...rendezvousScenarios(threads),
    ...teamScenarios(threads),
    ...membershipScenarios(),
    ...housekeepingScenarios(),
    ...holdScenarios(),
    ...recordScenarios(),
    ...misuseScenarios(),
    ...statusScenarios(),
    ...pthreadScenarios(),
    ...storyScenarios(),
    ...generatedScenarios(seed, deep ? GENERATED_DEEP : GENERATED),
    ...priceScenarios(),
  ];
  return scenarios.filter((scenario) => deep || !scenario.deep);
}

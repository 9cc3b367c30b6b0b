import { deathScenarios } from "./deaths.js";
import { delegationScenarios } from "./delegation.js";
import { housekeepingScenarios } from "./housekeeping.js";
import { lockScenarios } from "./locks.js";
import { membershipScenarios } from "./membership.js";
import { proofScenarios } from "./proof.js";
import { rendezvousScenarios } from "./rendezvous.js";
import type { Scenario } from "./rig.js";
import { signalScenarios } from "./signals.js";

/** `threads` sets the size of the scenarios that scale. The others keep the size that their point needs. */
export function allScenarios(threads: number, deep: boolean): Scenario[] {
  const scenarios = [
    ...proofScenarios(threads),
    ...lockScenarios(threads),
    ...deathScenarios(),
    ...delegationScenarios(threads),
    ...signalScenarios(),
    ...rendezvousScenarios(threads),
    ...membershipScenarios(),
    ...housekeepingScenarios(),
  ];
  return scenarios.filter((scenario) => deep || !scenario.deep);
}

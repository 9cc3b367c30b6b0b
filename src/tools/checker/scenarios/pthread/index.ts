import type { Scenario } from "../rig.js";
import { condvarScenarios } from "./condvar.js";
import { mainThreadScenarios } from "./main-thread.js";
import { mutexScenarios } from "./mutex.js";
import { robustScenarios } from "./robust.js";

export function pthreadScenarios(): Scenario[] {
  return [...mutexScenarios(), ...robustScenarios(), ...mainThreadScenarios(), ...condvarScenarios()];
}

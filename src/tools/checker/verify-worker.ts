// Checks the scenarios whose numbers it is sent.

import { parentPort, workerData } from "node:worker_threads";
import { check } from "./check.js";
import { decode, Unsupported } from "./engine/decode.js";
import type { Coverage } from "./engine/machine.js";
import { allScenarios } from "./scenarios/index.js";
import type { Scenario } from "./scenarios/rig.js";
import type { Job, Report } from "./verify.js";

const { core, limits, ...selection } = workerData as Job;
const program = await decode(core);
const scenarios = allScenarios(selection);
const report = (message: Report): void => parentPort?.postMessage(message);

parentPort?.on("message", (index: number) => {
  try {
    const coverage: Coverage = new Set();
    const onProgress = (states: number): void => report({ states });
    report({
      finding: check(program, scenarios[index] as Scenario, { limits, coverage, onProgress }),
      coverage,
    });
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    report({ unsupported: error.message });
  }
});

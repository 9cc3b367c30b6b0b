// Checks the scenarios whose numbers it is sent.

import { parentPort, workerData } from "node:worker_threads";
import { check } from "./check.js";
import { decode, Unsupported } from "./engine/decode.js";
import { allScenarios } from "./scenarios/index.js";
import type { Scenario } from "./scenarios/rig.js";
import type { Job, Report } from "./verify.js";

const { core, threads, deep, limits } = workerData as Job;
const program = await decode(core);
const scenarios = allScenarios(threads, deep);
const report = (message: Report): void => parentPort?.postMessage(message);

parentPort?.on("message", (index: number) => {
  try {
    report({
      finding: check(program, scenarios[index] as Scenario, {
        limits,
        onProgress: (states) => report({ states }),
      }),
    });
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    report({ unsupported: error.message });
  }
});

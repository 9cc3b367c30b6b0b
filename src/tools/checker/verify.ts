// Checks every scenario on one build of the core, a few at a time on worker threads.

import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Finding } from "./check.js";
import { type BranchReport, reportBranches } from "./coverage/branches.js";
import { locatorFor } from "./coverage/sources.js";
import { decode, Unsupported } from "./engine/decode.js";
import type { Coverage } from "./engine/machine.js";
import type { Limits } from "./engine/search.js";
import { allScenarios, type Selection } from "./scenarios/index.js";

export interface VerifyOptions extends Selection {
  /** The core's source map, which puts a line and a reason to each branch that was not reached. */
  sourceMap?: string;
  /** Only the scenarios whose subject or bounds contain this. */
  only?: string;
  /** `bytes` is for the whole run. */
  limits: Limits;
  onProgress?(progress: { done: number; total: number; states: number }): void;
}

export interface Job extends Selection {
  core: Uint8Array;
  limits: Limits;
}

export type Report = { states: number } | { finding: Finding; coverage: Coverage } | { unsupported: string };

/** Each takes its share of the memory limit, so more of them would cut the large scenarios off. */
const MOST_WORKERS = 2;

/** The interpreter makes much garbage, and is a fifth faster with room for it. */
const YOUNG_MIB = 96;

const CORE_EXPORTS = [
  "initRegion",
  "join",
  "paperAcquire",
  "paperRelease",
  "mcs_fifo_lock",
  "mcs_fifo_unlock",
];

/** Returns the findings in the scenarios' order. After a violation, later scenarios are left out. */
export async function verify(
  core: Uint8Array,
  options: VerifyOptions,
): Promise<{ findings: Finding[]; branches: BranchReport }> {
  const { threads, deep, seed, only = "", limits } = options;
  const program = await decode(core);
  const missing = CORE_EXPORTS.filter((name) => !program.exports.has(name));
  if (missing.length > 0) throw new Unsupported(`it does not export ${missing.join(", ")}`);

  const chosen = [...allScenarios(options).entries()]
    .filter(([, { subject, bounds }]) => `${subject}: ${bounds}`.toLowerCase().includes(only.toLowerCase()))
    .map(([index]) => index);
  const count = Math.min(MOST_WORKERS, availableParallelism(), chosen.length);
  const job: Job = { core, threads, deep, seed, limits: { ...limits, bytes: limits.bytes / count } };
  const findings = new Map<number, Finding>();
  const states = new Map<number, number>();
  const coverage: Coverage = new Set();
  const waiting = [...chosen];
  /** The scenario that each worker has, and how to stop it. */
  const running = new Map<number, () => void>();

  const work = (worker: Worker): Promise<void> =>
    new Promise((resolve, reject) => {
      let index: number | undefined;
      const next = (): void => {
        index = waiting.shift();
        if (index === undefined) {
          resolve();
          return;
        }
        running.set(index, resolve);
        worker.postMessage(index);
      };
      worker.on("error", reject).on("message", (report: Report) => {
        if ("unsupported" in report) return reject(new Unsupported(report.unsupported));
        const current = index as number;
        states.set(current, "finding" in report ? report.finding.states : report.states);
        options.onProgress?.({
          done: findings.size,
          total: chosen.length,
          states: [...states.values()].reduce((a, b) => a + b),
        });
        if (!("finding" in report)) return;
        findings.set(current, report.finding);
        for (const site of report.coverage) coverage.add(site);
        running.delete(current);
        if (report.finding.verdict === "violated") {
          waiting.length = 0;
          for (const [other, stop] of running) if (other > current) stop();
        }
        next();
      });
      next();
    });

  const workers = Array.from(
    { length: count },
    () =>
      new Worker(new URL("./verify-worker.js", import.meta.url), {
        workerData: job,
        resourceLimits: { maxYoungGenerationSizeMb: YOUNG_MIB },
      }),
  );
  try {
    await Promise.all(workers.map(work));
  } finally {
    await Promise.all(workers.map((worker) => worker.terminate()));
  }
  const ordered = chosen.flatMap((index) => findings.get(index) ?? []);
  const failed = ordered.findIndex(({ verdict }) => verdict === "violated");
  return {
    findings: failed < 0 ? ordered : ordered.slice(0, failed + 1),
    branches: reportBranches(program, coverage, locatorFor(options.sourceMap)),
  };
}

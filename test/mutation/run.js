// npm run test:mutation [-- TEXT]: checks every mutant of core.wasm, or those whose names contain TEXT.
// Each must be caught by a scenario, or be listed in equivalent.js with the reason why it is no fault.

import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { check } from "../../dist/src/checker/check.js";
import { decode } from "../../dist/src/checker/engine/decode.js";
import { mutantsOf } from "../../dist/src/checker/mutants.js";
import { allScenarios } from "../../dist/src/checker/scenarios/index.js";
import { reasonFor, unusedReasons } from "./equivalent.js";

const core = readFileSync(new URL("../../dist/core.wasm", import.meta.url));
const scenarios = allScenarios(3, false);
const mutants = await mutantsOf(core);
const limits = { states: 3_000_000, bytes: 2 ** 31 };
const siteOf = ({ func, place }) => `${func} ${place}`;

/** Checks a scenario on the real core, and returns its size and the atomic instructions that it runs. */
async function survey(index) {
  const program = await decode(core);
  const coverage = new Set();
  const { verdict, states } = check(program, scenarios[index], { limits, coverage });
  if (verdict !== "holds") throw new Error(`The real core fails "${scenarios[index].bounds}".`);
  const sites = program.functions.flatMap(({ name, code }) =>
    code
      .filter(({ op }) => op.includes(".atomic."))
      .flatMap((instruction, place) => (coverage.has(instruction) ? siteOf({ func: name, place }) : [])),
  );
  return { index, states, sites };
}

/** Returns the first violation. Most show within a few states, so every scenario gets a short look first. */
async function hunt({ mutant, order }) {
  const program = await decode(await mutants[mutant].build());
  let undecided = order;
  for (const states of [1500, limits.states]) {
    const cutOff = [];
    for (const index of undecided) {
      const finding = check(program, scenarios[index], { limits: { ...limits, states } });
      if (finding.verdict === "violated") return `${finding.property} (${finding.subject})`;
      if (finding.verdict === "cut off") cutOff.push(index);
    }
    undecided = cutOff;
  }
  return undefined;
}

async function share(workers, task, inputs, onResult = () => {}) {
  const waiting = [...inputs];
  const results = [];
  const work = async (worker) => {
    for (let input = waiting.shift(); input !== undefined; input = waiting.shift()) {
      worker.postMessage({ task, input });
      const result = await new Promise((resolve) => worker.once("message", resolve));
      results.push(result);
      onResult(input, result);
    }
  };
  await Promise.all(workers.map(work));
  return results;
}

async function main(filter) {
  const workers = Array.from({ length: availableParallelism() }, () => new Worker(new URL(import.meta.url)));
  const surveys = (await share(workers, "survey", scenarios.keys())).sort((a, b) => a.states - b.states);
  const jobs = [...mutants.entries()]
    .filter(([, { name }]) => new RegExp(filter).test(name))
    .map(([mutant, site]) => {
      const running = surveys.filter(({ sites }) => sites.includes(siteOf(site)));
      // A listed mutant is only given the small scenarios, which is enough to catch a reason that has gone stale.
      const worthwhile = running.filter(({ states }) => states < (reasonFor(site.name) ? 10_000 : Infinity));
      return { mutant, order: worthwhile.map(({ index }) => index) };
    });

  const tally = { caught: 0, equivalent: 0, failed: 0 };
  await share(workers, "hunt", jobs, ({ mutant, order }, violation) => {
    const { name } = mutants[mutant];
    const reason = reasonFor(name);
    const outcome = Boolean(violation) === Boolean(reason) ? "failed" : violation ? "caught" : "equivalent";
    const survived = order.length > 0 ? "SURVIVED" : "NEVER RUN";
    const detail =
      outcome !== "failed"
        ? (violation ?? reason)
        : violation
          ? `LISTED AS EQUIVALENT, but ${violation}`
          : survived;
    tally[outcome]++;
    console.log(`${outcome.padEnd(10)} ${name}: ${detail}`);
  });
  for (const pattern of unusedReasons(mutants.map(({ name }) => name))) {
    tally.failed++;
    console.log(`failed     no mutant is called ${pattern}`);
  }
  await Promise.all(workers.map((worker) => worker.terminate()));
  console.log(`\n${jobs.length} mutants: ${tally.caught} caught, ${tally.equivalent} equivalent.`);
  console.log(`mutation: ${tally.caught + tally.equivalent} passed, ${tally.failed} failed`);
  process.exitCode = tally.failed > 0 || jobs.length === 0 ? 1 : 0;
}

if (isMainThread) await main(process.argv[2] ?? "");
else
  parentPort.on("message", async ({ task, input }) =>
    parentPort.postMessage(await { survey, hunt }[task](input)),
  );

// npm run test:mutation [-- OPTIONS]: breaks core.wasm one instruction at a time, and asks the checker.
//
//   --sample N    every atomic mutant and N mutants of logic, drawn by --seed. Default: 100.
//   --all         every mutant of protocol logic too
//   --only TEXT   the mutants whose names match this pattern
//
// An atomic mutant must be caught, or be listed in equivalent.js with the reason why it is no fault.
// Of the mutants of logic, at least LEAST_CAUGHT must be.

import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { parseArgs } from "node:util";
import { isMainThread, parentPort, Worker } from "node:worker_threads";
import { check } from "../../dist/src/tools/checker/check.js";
import { isProtocol, locatorFor } from "../../dist/src/tools/checker/coverage/sources.js";
import { decode } from "../../dist/src/tools/checker/engine/decode.js";
import { seeded } from "../../dist/src/tools/checker/engine/random.js";
import { atomicMutants } from "../../dist/src/tools/checker/mutants/atomic.js";
import { logicMutants } from "../../dist/src/tools/checker/mutants/logic.js";
import { PROPERTY } from "../../dist/src/tools/checker/properties/names.js";
import { allScenarios } from "../../dist/src/tools/checker/scenarios/index.js";
import { reasonFor, unusedReasons } from "./equivalent.js";

/** A sample is allowed two standard errors less. */
const LEAST_CAUGHT = 0.9;
/**
 * How much of the checker's work a mutant of logic gets, in `effort`: first for short looks from many scenarios,
 * and then for whole searches. What they miss counts as survived, although `verify` might catch it.
 */
const GLANCE_EFFORT = 150_000;
const SEARCH_EFFORT = 350_000;
/** About what the random walks of one look take. */
const WALK_EFFORT = 8000;

const core = readFileSync(new URL("../../dist/core.wasm", import.meta.url));
const locate = locatorFor(readFileSync(new URL("../../dist/core.wasm.map", import.meta.url), "utf8"));
const scenarios = allScenarios({ threads: 3, deep: false });
const original = await decode(core);
const mutants = [
  ...(await atomicMutants(core)).map((mutant) => ({ ...mutant, family: "atomic" })),
  ...logicMutants(original).map((mutant) => ({ ...mutant, family: "logic" })),
]
  .map((mutant) => {
    const place = locate(mutant.func, mutant.instruction);
    const within = mutant.func.name.replace(/.*\//, "");
    return { ...mutant, place, within, name: `${place.file}:${place.line} in ${within}, ${mutant.how}` };
  })
  .filter(({ family, place }) => family === "atomic" || isProtocol(place));
const limits = { states: 3_000_000, bytes: 2 ** 31 };

/** Checks a scenario on the real core, and returns its size and what it reaches. */
async function survey(index) {
  const coverage = new Set();
  const { verdict, states, effort } = check(original, scenarios[index], { limits, coverage });
  if (verdict !== "holds") throw new Error(`The real core fails "${scenarios[index].bounds}".`);
  return { index, states, effort, coverage };
}

/** Returns the first violation. Most show in a random walk, so every search is preceded by a look that is no more. */
async function hunt({ mutant, glances, searches }) {
  const program = await mutants[mutant].load();
  for (const { index, states, bytes } of [...glances, ...searches]) {
    const finding = check(program, scenarios[index], { limits: { states, bytes }, hasty: true });
    if (finding.verdict === "violated") return `${finding.property} (${finding.subject})`;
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

function choose({ all, only, sample, seed }) {
  if (only !== undefined) return mutants.filter(({ name }) => new RegExp(only).test(name));
  if (all) return mutants;
  const below = seeded(Number(seed));
  const logic = mutants.filter(({ family }) => family === "logic");
  const drawn = Array.from({ length: Number(sample) }, () => logic.splice(below(logic.length), 1)).flat();
  return [...mutants.filter(({ family }) => family === "atomic"), ...drawn];
}

/** The first of the scenarios that together stay within a budget. */
function within(budget, scenarios, costOf) {
  let left = budget;
  return scenarios.filter((scenario) => {
    const fits = costOf(scenario) <= left;
    if (fits) left -= costOf(scenario);
    return fits;
  });
}

/**
 * Only the scenarios that reach the broken instruction can tell. The written ones go first, cheapest first.
 * The price lists go last, so that they are credited only with what gives no wrong answer.
 */
function jobFor(mutant, surveys) {
  const isPriced = ({ index }) => scenarios[index].subject === "Prices";
  const isGenerated = ({ index }) => scenarios[index].subject.endsWith("generated");
  const reaches = ({ coverage }) => coverage.has(mutant.site);
  const reaching = surveys.filter((one) => reaches(one) && !isPriced(one));
  const ordered = [...reaching.filter((one) => !isGenerated(one)), ...reaching.filter(isGenerated)];
  // A listed mutant is searched no further than one of logic, which is enough to catch a stale reason.
  const scale = mutant.family === "atomic" && !reasonFor(mutant) ? Infinity : 1;
  // A mutant can count without end, so its search is cut off at a few times the real one's size.
  const whole = ({ index, states, effort }) => ({
    index,
    states: states * 3 + 1000,
    bytes: Math.min(effort * 10_000 + 2 ** 25, 2 ** 30),
  });
  const isSolo = ({ index }) => scenarios[index].threads === 1;
  const isSmall = (one) => isSolo(one) || one.effort <= WALK_EFFORT;
  const glanced = within(GLANCE_EFFORT * scale, ordered, (one) =>
    isSolo(one) ? 0 : Math.min(one.effort, WALK_EFFORT),
  );
  const rest = ordered.filter((one) => !isSmall(one) || !glanced.includes(one));
  return {
    mutant: mutants.indexOf(mutant),
    glances: glanced.map((one) => (isSmall(one) ? whole(one) : { ...whole(one), states: 0 })),
    searches: [
      ...within(SEARCH_EFFORT * scale, rest, ({ effort }) => effort),
      // Coverage leaves out the code that sets a scene, and these are cheap.
      ...surveys.filter((one) => isSolo(one) && !reaches(one)),
      // A price would tell a plain access from an atomic one, which proves nothing.
      ...surveys.filter((one) => mutant.family === "logic" && isPriced(one) && reaches(one)),
    ].map(whole),
  };
}

async function main() {
  const { values } = parseArgs({
    options: {
      all: { type: "boolean" },
      only: { type: "string" },
      sample: { type: "string", default: "100" },
      seed: { type: "string", default: "1" },
    },
  });
  const workers = Array.from(
    { length: availableParallelism() },
    () => new Worker(new URL(import.meta.url), { resourceLimits: { maxYoungGenerationSizeMb: 96 } }),
  );
  const surveys = (await share(workers, "survey", scenarios.keys())).sort(
    (a, b) => a.effort - b.effort || a.index - b.index,
  );
  const jobs = choose(values).map((mutant) => jobFor(mutant, surveys));

  const tally = { atomic: { caught: 0, equivalent: 0, failed: 0 }, logic: { caught: 0, survived: 0 } };
  let caughtByPrice = 0;
  await share(workers, "hunt", jobs, ({ mutant: index, glances }, violation) => {
    const mutant = mutants[index];
    const reason = mutant.family === "atomic" ? reasonFor(mutant) : undefined;
    let outcome = violation ? "caught" : reason ? "equivalent" : "survived";
    if (mutant.family === "atomic" && Boolean(violation) === Boolean(reason)) outcome = "failed";
    const missed = `${glances.length > 0 ? "" : "NEVER RUN: "}${mutant.place.text}`;
    const detail =
      violation && reason ? `LISTED AS EQUIVALENT, but ${violation}` : (violation ?? reason ?? missed);
    tally[mutant.family][outcome]++;
    if (mutant.family === "logic" && violation?.startsWith(PROPERTY.price)) caughtByPrice++;
    console.log(`${outcome.padEnd(10)} ${mutant.name}: ${detail}`);
  });
  await Promise.all(workers.map((worker) => worker.terminate()));

  const { atomic, logic } = tally;
  for (const entry of unusedReasons(mutants)) {
    atomic.failed++;
    console.log(`failed     no mutant fits ${entry}`);
  }
  const count = logic.caught + logic.survived;
  const slack = values.all ? 0 : 2 * Math.sqrt((LEAST_CAUGHT * (1 - LEAST_CAUGHT)) / count);
  const isWeak = count > 0 && logic.caught / count < LEAST_CAUGHT - slack;
  const failed = atomic.failed + Number(isWeak);
  console.log(
    `\nAtomic instructions: ${atomic.caught} mutants caught, ${atomic.equivalent} equivalent, ${atomic.failed} failed.`,
  );
  console.log(
    `Protocol logic: ${logic.caught} of ${count} mutants caught, ${caughtByPrice} by a price list alone${isWeak ? ", which is too few" : ""}.`,
  );
  console.log(`mutation: ${atomic.caught + atomic.equivalent + logic.caught} passed, ${failed} failed`);
  process.exitCode = failed > 0 || jobs.length === 0 ? 1 : 0;
}

if (isMainThread) await main();
else
  parentPort.on("message", async ({ task, input }) =>
    parentPort.postMessage(await { survey, hunt }[task](input)),
  );

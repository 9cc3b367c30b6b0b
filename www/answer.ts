// What a set of results says, in words.

import { BASELINE } from "../bench/catalog.js";
import { formatRatio, formatWait, rankingOf, verdicts } from "../bench/figures.js";
import type { ResultFile } from "../bench/results.js";
import { counted, shorten } from "./dom.js";
import { distinct, type Source } from "./source.js";

/** Runs this short differ by about a tenth from one to the next. */
const CLOSE = 0.9;

export function answerOf({ machine, results }: ResultFile): string {
  const faulty = distinct(
    results.filter(({ lostUpdates }) => lostUpdates > 0),
    "lock",
  );
  if (faulty.length > 0)
    return `Updates were lost under ${faulty.join(", ")}: two threads were let in at once.`;

  const ranked = verdicts(results);
  const ranking = rankingOf(ranked);
  const [fastest] = ranked;
  const best = fastest?.[ranking];
  const sentences: string[] = [];
  if (!fastest || best === undefined) {
    sentences.push(
      `Ranking by speed needs ${BASELINE} and a workload other than hog, on two threads or more.`,
    );
  } else {
    const lead = fastest.lock === BASELINE ? "" : `, at ${formatRatio(best)} the speed of ${BASELINE}`;
    const where = {
      patterns: "In programs that do real work between their locks",
      programs: "In whole programs on several threads",
      loops: "Under contention",
    }[ranking];
    sentences.push(`${where}, ${shorten(fastest.lock)} is fastest${lead}.`);
    const near = best * CLOSE;
    const rivals = ranked
      .slice(1, 5)
      .flatMap(({ lock, [ranking]: mean = 0 }) => (mean >= near ? shorten(lock) : []));
    if (rivals.length > 0)
      sentences.push(`Within a tenth of it, and too close to call: ${rivals.join(", ")}.`);
  }
  const waits = ranked
    .flatMap(({ lock, hogWaitNs }) => (hogWaitNs === undefined ? [] : { lock, hogWaitNs }))
    .sort((a, b) => a.hogWaitNs - b.hogWaitNs)
    .map(
      ({ lock, hogWaitNs }) =>
        `${formatWait(hogWaitNs, machine.timerNs).replace(" ", "\u00a0")} with ${shorten(lock)}`,
    );
  if (waits.length > 1)
    sentences.push(`Beside a greedy thread, the longest wait ranges from ${waits[0]} to ${waits.at(-1)}.`);
  return sentences.join(" ");
}

export function machineOf({ name, file: { machine } }: Source): string {
  const clock = machine.timerNs
    ? `Its timer resolution is ${formatWait(machine.timerNs)}, and no wait is claimed finer than that.`
    : "Its timer resolution is not recorded.";
  return `${name}: ${machine.engine}, ${counted(machine.cores, "core")}${machine.processor ? ` of ${machine.processor}` : ""}. ${clock}`;
}

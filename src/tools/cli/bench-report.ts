// The benchmark's results as tables.

import { BASELINE, workloadNamed } from "../../../bench/catalog.js";
import {
  formatRate,
  formatRatio,
  formatSpread,
  formatWait,
  ratiosIn,
  VERDICT_COLUMNS,
  verdicts,
} from "../../../bench/figures.js";
import type { Result, ResultFile } from "../../../bench/results.js";
import { table } from "./terminal.js";

const distinct = <T>(values: T[]): T[] => [...new Set(values)];

/** A row for each lock, and a group of columns for each thread count. */
function matrix(results: Result[], headings: string[], cells: (result: Result) => string[]): string {
  const counts = distinct(results.map(({ threads }) => threads));
  const locks = distinct(results.map(({ lock }) => lock));
  const groups = counts.map((threads) => {
    const rows = results.filter((result) => result.threads === threads).map(cells);
    return [`${threads} thread${threads > 1 ? "s" : ""}`, ...table([headings, ...rows], 0).split("\n")];
  });
  return table(
    ["", "", ...locks].map((lock, row) => [
      lock,
      ...groups.map((group) => (group[row] ?? "").padEnd(row > 0 ? (group[1]?.length ?? 0) : 0)),
    ]),
  );
}

export function benchReport({ machine, settings, results }: ResultFile): string {
  const ratioOf = ratiosIn(results);
  const wait = (nanoseconds: number): string => formatWait(nanoseconds, machine.timerNs);
  const hasBaseline = results.some(({ lock }) => lock === BASELINE);
  const parts = [
    `${machine.engine}, ${machine.cores} cores${machine.processor ? ` of ${machine.processor}` : ""}. Medians of ${settings?.repeat} × ${settings?.duration} ms; ± is half their range.`,
  ];

  for (const workload of distinct(results.map((result) => result.workload))) {
    const own = results.filter((result) => result.workload === workload);
    const contended = own.some(({ threads }) => threads > 1) ? own.filter(({ threads }) => threads > 1) : own;
    const headings = ["ops/s", "spread", ...(hasBaseline ? [`/${BASELINE}`] : [])];
    const speed = (result: Result): string[] =>
      [formatRate(result.opsPerSecond), formatSpread(result), formatRatio(ratioOf(result))].slice(
        0,
        headings.length,
      );
    const fairness = ({ share, waitNs }: Result): string[] => [
      share.toFixed(2),
      wait(waitNs.p99),
      wait(waitNs.max),
    ];
    const waits = ({ waitNs }: Result): string[] => [waitNs.p50, waitNs.p99, waitNs.max].map(wait);
    const tables =
      workload === "hog"
        ? [matrix(contended, ["p50 wait", "p99", "max"], waits)]
        : [matrix(own, headings, speed), matrix(contended, ["share", "p99 wait", "max"], fairness)];
    parts.push(`${workload}: ${workloadNamed(workload)?.about}\n${tables.join("\n\n")}`);
  }

  const rows = verdicts(results).map((verdict) => [
    verdict.lock,
    ...VERDICT_COLUMNS.map(([field]) => formatRatio(verdict[field]) || "-"),
    verdict.hogWaitNs === undefined ? "-" : wait(verdict.hogWaitNs),
  ]);
  const heading = ["", ...VERDICT_COLUMNS.map(([, title]) => title), "longest wait in hog"];
  if (rows.length > 0)
    parts.push(
      `Summary: mean speed over ${BASELINE}'s, on 1 thread and on more\n${table([heading, ...rows])}`,
    );
  parts.push(
    "share is the slowest thread's acquisitions over the fastest's. A program's wait is a whole turn. Means are geometric.",
  );
  return parts.join("\n\n");
}

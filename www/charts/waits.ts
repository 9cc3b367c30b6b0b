import { formatWait } from "../../bench/figures.js";
import { MOST_KINDS, resultsOf, type Source } from "../source.js";
import { draw, LINE_PLUGINS, lineOf, marker, tick } from "./common.js";

const PERCENTILES = [
  ["p50", "p50"],
  ["p90", "p90"],
  ["p99", "p99"],
  ["p999", "p99.9"],
  ["max", "longest"],
] as const;

export function drawWaits(sources: Source[], workload: string, threads: number): void {
  const datasets = sources.flatMap((source) => {
    const { timerNs = 0 } = source.file.machine;
    return resultsOf(source, workload, threads)
      .slice(0, MOST_KINDS)
      .map(({ lock, waitNs }) => {
        const points = PERCENTILES.flatMap(([field, x]) => {
          const wait = waitNs[field];
          // A wait that the clock could not see is drawn at the clock's resolution.
          return wait === undefined
            ? []
            : { x, y: Math.max(wait, timerNs, 1), text: formatWait(wait, timerNs) };
        });
        return lineOf(lock, source, sources, points);
      });
  });
  const timerNs = sources[0]?.file.machine.timerNs;
  const waits = [...datasets.flatMap(({ data }) => data.map(({ y }) => y)), ...(timerNs ? [timerNs] : [])];
  const lowest = Math.floor(Math.log10(Math.min(...waits) / 2));
  const highest = Math.ceil(Math.log10(Math.max(...waits)));
  draw("waits", {
    type: "line",
    data: { labels: PERCENTILES.map(([, label]) => label), datasets },
    options: {
      scales: {
        x: { title: { display: true, text: "percentile" } },
        y: {
          type: "logarithmic",
          min: Math.min(...waits) / 3,
          max: 10 ** highest,
          afterBuildTicks(axis) {
            const decades = Array.from({ length: highest - lowest + 1 }, (_, step) => 10 ** (lowest + step));
            axis.ticks = decades.filter((value) => value >= axis.min).map((value) => ({ value }));
          },
          ticks: { callback: (value) => tick(formatWait(Number(value))) },
        },
      },
      plugins: LINE_PLUGINS,
    },
    plugins: timerNs ? [marker("y", timerNs, `timer resolution, ${formatWait(timerNs)}`)] : [],
  });
}
